import pyarrow as pa

import fdr_frames as fdr


def test_arrow_views_dictionaries_and_chunks():
    pieces = [["x", None], [], ["y", "x"]]
    text = pa.chunked_array(pieces, pa.string())
    views = pa.chunked_array(pieces, pa.string_view())
    separate = pa.chunked_array([chunk.dictionary_encode() for chunk in text.chunks])
    for key in (text, views, separate):
        table = pa.table({"k": key, "p": [0.01, 0.02, 0.03, 0.04]})
        assert fdr.annotate(table, fdr.BH(), by="k")["bh_padj"].to_pylist() == [
            0.02,
            0.02,
            0.03,
            0.04,
        ]
        assert fdr.summary(table, fdr.BH(), by="k")["k"].to_pylist() == ["x", None, "y"]
        assert fdr.discoveries(table, fdr.BH(0.02), by="k")["k"].to_pylist() == ["x", None]
