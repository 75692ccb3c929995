import os
import subprocess
import sys
from itertools import pairwise

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal
from strategies import ignore_data_warnings, mixture

import fdr_frames as fdr
import fdr_frames.accessors.dask
from fdr_frames._verbs.streaming import histogram

CUTS = [[0, 3000], [0, 0, 700, 700, 701, 3000, 3000], list(range(0, 3001, 300))]
PROCEDURES = [fdr.BH(0.2), fdr.SL(0.3, "storey"), fdr.MFDP(0.2, improve=True), fdr.Adjust("holm")]
WHOLE_FAMILIES = [fdr.BH(0.2, "min-storey"), fdr.Simes(), fdr.Hierarchical(0.2)]


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(3)
    gene = rng.integers(0, 12, 3000)
    p = mixture(rng, 3000, signal=(gene % 2) / 3)
    return pd.DataFrame(
        {
            "gene": pd.Series(gene.astype(str), dtype="string[pyarrow]").mask(gene == 5),
            "tissue": rng.choice([0.0, -0.0, 1.0, np.nan], 3000),
            "p": np.where(rng.random(3000) < 0.05, np.nan, p),
            "picked": rng.random(3000) < 0.3,
        }
    )


def partitioned(table, cuts):
    spans = [slice(*pair) for pair in pairwise(cuts)]
    return dd.from_map(lambda span: table.iloc[span], spans, meta=table.iloc[:0])


def assert_same(lazy, expected):
    assert isinstance(lazy, dd.DataFrame)
    result = lazy.compute().sort_index()
    assert_frame_equal(result, expected, check_exact=True, check_index_type=False)
    assert lazy.dtypes.equals(result.dtypes)


@pytest.mark.parametrize("cuts", CUTS, ids=len)
@pytest.mark.parametrize("by", ["gene", ["tissue", "gene"]], ids=str)
@ignore_data_warnings
def test_any_partitioning_gives_the_answers_in_memory(table, cuts, by):
    frame = partitioned(table, cuts)
    for procedure in [*PROCEDURES, *WHOLE_FAMILIES, fdr.LocalFDR()]:
        assert_same(frame.fdr.annotate(procedure, by=by), table.fdr.annotate(procedure, by=by))
    for verb, arguments in (
        (fdr.summary, PROCEDURES + WHOLE_FAMILIES),
        (fdr.bound, [fdr.Simes(), "picked"]),
        (fdr.interval_fdp, [[0, 0.1, 1]]),
    ):
        assert_same(verb(frame, *arguments, by=by), verb(table, *arguments, by=by))


@pytest.mark.parametrize("cuts", CUTS, ids=len)
@pytest.mark.parametrize("by", [None, ["tissue", "gene"]], ids=str)
def test_discoveries(table, cuts, by, monkeypatch):
    monkeypatch.setattr(histogram, "SPARE_ROWS", 0)
    monkeypatch.setattr(histogram, "MOST_CELLS", 1000)
    for procedure in PROCEDURES:
        expected = table.fdr.discoveries(procedure, by=by)
        assert len(expected)
        assert_same(partitioned(table, cuts).fdr.discoveries(procedure, by=by), expected)


def test_later_steps_never_change_the_family(table):
    def steps(frame):
        annotated = frame.fdr.bh(by="gene")
        return annotated[annotated["p"] < 0.01][["bh_padj"]]

    assert_same(steps(partitioned(table, CUTS[2])), steps(table))


def test_keys_whose_partitions_disagree_on_categories():
    parts = [
        pd.DataFrame({"g": pd.Categorical(g), "p": [0.01, 0.04]}) for g in (["a", "b"], ["b", "c"])
    ]
    frame = dd.from_delayed(
        [dask.delayed(part) for part in parts], meta=parts[0].iloc[:0], verify_meta=False
    )
    frame["g"] = frame["g"].cat.as_unknown()
    assert frame.fdr.summary(fdr.BH(), by="g").compute()["tests"].tolist() == [1, 2, 1]
    assert frame.fdr.discoveries(fdr.BH(), by="g").compute()["bh_padj"].tolist() == [
        0.01,
        0.04,
        0.02,
        0.04,
    ]


def test_mixed_keys_whose_partitions_disagree_on_the_type():
    table = pd.DataFrame({"chrom": [*range(20), "X", *range(20), "X", "Y"], "p": 0.75})
    with dask.config.set({"dataframe.convert-string": False}):
        lines = partitioned(table, [0, 20, 41, 43]).fdr.summary(fdr.BH(), by="chrom").compute()
    assert lines["tests"].tolist() == [2] * 21 + [1]


def test_the_index_as_a_key(table):
    indexed = table.dropna(subset="gene").set_index("gene").sort_index()
    lines = dd.from_pandas(indexed, npartitions=3).fdr.summary(fdr.BH(), by="gene")
    assert_same(lines, indexed.fdr.summary(fdr.BH(), by="gene"))


def test_row_wise_verbs(table):
    gridded = table.assign(p=np.ceil(table["p"] * 9) / 9)

    def steps(frame):
        return frame.fdr.jitter("p", grid=9, seed=1).fdr.sellke("p").fdr.pvalues(z="tissue")

    assert_same(steps(partitioned(gridded, CUTS[1])), steps(gridded))


def test_nothing_is_corrected_partition_by_partition(table):
    frame = partitioned(table, CUTS[2])
    for call in (frame.fdr.bh, lambda: frame.fdr.summary(fdr.BH())):
        with pytest.raises(fdr.FDRError, match="`discoveries`"):
            call()


def test_annotate_and_summary_are_lazy(table):
    frame = dd.from_map(lambda _: 1 / 0, [0, 1], meta=table.iloc[:0])
    assert "hierarchical_padj" in frame.fdr.hierarchical(by="gene").columns
    assert "guarantee" in frame.fdr.summary(fdr.BH(), by="gene").columns


@pytest.mark.parametrize("order", ["{}, fdr_frames", "fdr_frames, {}"])
def test_the_accessor_appears_whichever_is_imported_first(order):
    code = f"import {order.format('dask.dataframe as dd')}; print(hasattr(dd.DataFrame, 'fdr'))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"


def test_a_cluster_that_loses_a_worker(table, tmp_path):
    def die_once(part, marker):
        if 1500 in part.index and not os.path.exists(marker):
            open(marker, "w").close()
            os._exit(1)
        return part

    def failing(name):
        frame = dd.from_pandas(table, npartitions=10)
        return frame.map_partitions(die_once, str(tmp_path / name), meta=frame._meta)

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster),
    ):
        assert_same(failing("a").fdr.sl(by="gene"), table.fdr.sl(by="gene"))
        assert_same(failing("b").fdr.discoveries(fdr.MFDP()), table.fdr.discoveries(fdr.MFDP()))
        procedures = [fdr.BH(), fdr.Hierarchical()]
        assert_same(
            failing("c").fdr.summary(*procedures, by="gene"),
            table.fdr.summary(*procedures, by="gene"),
        )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c"]


@pytest.mark.parametrize("by", [None, "gene"])
def test_passes_that_disagree_are_an_error(table, by):
    frame = partitioned(table, CUTS[2]).map_partitions(
        lambda part: part.assign(p=part["p"] * np.random.default_rng().random()), meta=table[:0]
    )
    with pytest.raises(fdr.FDRError, match="read again"):
        frame.fdr.discoveries(fdr.BH(), by=by)


def test_jitter_does_not_depend_on_the_partitions_that_are_picked(table):
    gridded = table.assign(p=np.ceil(table["p"] * 9) / 9)
    expected = gridded.fdr.jitter("p", grid=9, seed=1)["pvalue_jittered"]
    lazy = dd.from_pandas(gridded, npartitions=6).fdr.jitter("p", grid=9, seed=1)
    for picked in (lazy.tail(7), lazy.loc[2100:2600].compute(), lazy.partitions[3].compute()):
        assert picked["pvalue_jittered"].equals(expected[picked.index])
