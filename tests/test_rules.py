"""The rules that every procedure inherits, in every engine."""

import datetime
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from engines import ENGINES, run
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from strategies import PVALUE, assert_close, ignore_data_warnings

import fdr_frames as fdr
from fdr_frames._procedures.lookup import plan_of
from fdr_frames.pi0._names import SHORT_NAMES

PROCEDURES = [
    fdr.BH(),
    fdr.BH(n_tests=100),
    fdr.BH(weights="w"),
    *(fdr.BH(0.2, name) for name in SHORT_NAMES),
    fdr.SL(),
    fdr.SL(0.2, "storey"),
    fdr.SL(0.2, "two-stage"),
    fdr.MFDP(improve=True),
    fdr.Simes(),
    fdr.KatsevichRamdas(),
    *(fdr.Adjust(method) for method in ("BY", "holm", "hommel")),
    fdr.LocalFDR(),
    fdr.LocalFDR("kernel"),
]
SCHEMA = {"g": pl.String, "p": pl.Float64, "w": pl.Float64}
ROW = st.tuples(
    st.sampled_from(["a", "b", "", None]), st.none() | PVALUE, st.sampled_from([0.1, 0.7, 3.0])
)
TABLES = st.lists(ROW, max_size=30).map(lambda rows: pl.DataFrame(rows, SCHEMA, orient="row"))
SMALL = pl.DataFrame({"g": ["x", "y", "x"], "p": [0.01, 0.03, 0.04]})


@ignore_data_warnings
@pytest.mark.parametrize("procedure", PROCEDURES, ids=repr)
@given(frame=TABLES, seed=st.integers(0, 99))
def test_families_are_separate_and_order_is_irrelevant(procedure, frame, seed):
    grouped = fdr.annotate(frame, procedure, by="g")
    order = np.random.default_rng(seed).permutation(frame.height)
    assert fdr.annotate(frame[order], procedure, by="g").equals(grouped[order])
    for family in grouped.partition_by("g"):
        assert fdr.annotate(family.select(*SCHEMA), procedure).equals(family)


@ignore_data_warnings
@given(frame=TABLES, procedure=st.sampled_from(PROCEDURES))
def test_engines_agree(engine, frame, procedure):
    for verb in (fdr.annotate, fdr.summary) if plan_of(procedure).rejects else (fdr.annotate,):
        ours, expected = run(engine, verb, frame, procedure, by="g"), verb(frame, procedure, by="g")
        assert_frame_equal(ours.cast(dict(expected.schema)), expected, check_exact=True)


@pytest.mark.parametrize("missing", [None, float("nan")])
def test_missing_values_are_not_tests(engine, missing):
    result = run(engine, fdr.annotate, pl.DataFrame({"p": [0.01, missing, 0.04]}), fdr.BH())
    assert result.drop("p").rows() == [(True, 0.02, 1.0), (False, None, None), (True, 0.04, 1.0)]


@pytest.mark.parametrize("by", [None, "g"])
@pytest.mark.parametrize("rows", [0, 2])
def test_empty_and_all_missing(engine, rows, by):
    frame = pl.DataFrame([("a", None, 1.0)] * rows, SCHEMA, orient="row")
    for procedure in [*PROCEDURES, *([fdr.Hierarchical()] if by else [])]:
        new = run(engine, fdr.annotate, frame, procedure, by=by).drop(*SCHEMA)
        assert new.height == rows
        assert set(new.dtypes) <= {pl.Boolean, pl.Float64}
        assert all(cell in (None, False) for row in new.rows() for cell in row)
    lines = run(engine, fdr.summary, frame, fdr.SL(), by=by).select("tests", "missing", "pi0")
    assert lines.rows() == ([] if by and not rows else [(0, rows, None)])


def test_rounding_above_one_is_read_as_one(engine):
    frame = pl.DataFrame({"p": [1.0000000000000002, -0.0]})
    result = run(engine, fdr.annotate, frame, fdr.BH())
    assert result["bh_padj"].to_list() == [1, 0]
    assert result["p"][0] > 1


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (5.0, "percent"),
        (250.0, "log10"),
        (-1.0, "statistics"),
        (np.inf, "infinite"),
        (1.001, "log10"),
    ],
)
def test_values_out_of_range(engine, bad, cause):
    frame = pl.DataFrame({"P.Value": [0.1, bad, 0.2, bad]})
    with pytest.raises(fdr.FDRError, match=rf"'P.Value' has 2 values.* {bad}, in row 1.*{cause}"):
        run(engine, fdr.annotate, frame, fdr.SL())


@pytest.mark.parametrize(
    "column",
    [
        pl.Series([0.25, None, 1], dtype=pl.Float32),
        pl.Series([Decimal("0.25"), None, Decimal("1.00")]),
        pl.Series([" 2.5e-1", None, "1"]),
        pl.Series(["0.25", "NA", "1"], dtype=pl.Categorical),
    ],
    ids=lambda column: str(column.dtype),
)
def test_other_dtypes(engine, column):
    result = run(engine, fdr.annotate, pl.DataFrame({"p": column}), fdr.BH())
    assert result["bh_padj"].to_list() == [0.5, None, 1]


@pytest.mark.parametrize("dtype", ["Float64", "Int8", "object", "string", "category", "float16"])
def test_pandas_dtypes(dtype):
    frame = pd.DataFrame({"p": pd.Series([0, None, 1]).astype(dtype)})
    result = frame.fdr.bh()
    assert_close(result["bh_padj"], [0, None, 1])
    assert result["p"].dtype == frame["p"].dtype
    assert result["bh_reject"].dtype == bool


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["0.2", "<0.001"], "'<0.001', in row 1.*exact values"),
        (["5%"], "percent"),
        ([True], "must hold numbers"),
        ([datetime.datetime(2020, 1, 1)], "must hold numbers"),
    ],
)
def test_columns_that_are_not_numbers(engine, values, message):
    with pytest.raises(fdr.FDRError, match=message):
        run(engine, fdr.annotate, pl.DataFrame({"p": values}), fdr.BH())


@pytest.mark.parametrize(
    "key",
    [
        pl.Series([5, None, 5, -(2**62)]),
        pl.Series([-128, None, -128, 127], dtype=pl.Int8),
        pl.Series([2**64 - 1, None, 2**64 - 1, 0], dtype=pl.UInt64),
        pl.Series([0.0, None, -0.0, 0.5]),
        pl.Series([True, None, True, False]),
        pl.Series(["b", None, "b", "a"], dtype=pl.Enum(["unused", "a", "b"])),
        pl.Series(["b", None, "b", "a"], dtype=pl.Categorical),
        pl.Series([b"b", None, b"b", b""]),
        pl.Series([datetime.date(2020, 1, d) if d else None for d in (1, 0, 1, 2)]),
        pl.Series([Decimal(1), None, Decimal(1), Decimal(2)]),
        pl.Series([[1, 2], None, [1, 2], [1]]),
        pl.Series([{"a": 1}, None, {"a": 1}, {"a": 2}]),
    ],
    ids=lambda key: str(key.dtype),
)
def test_keys_of_any_dtype(engine, key):
    frame = pl.DataFrame({"k": key, "p": [0.01, 0.02, 0.04, 0.03]})
    result = run(engine, fdr.annotate, frame, fdr.BH(), by="k")
    assert result["bh_padj"].to_list() == [0.02, 0.02, 0.04, 0.03]
    assert run(engine, fdr.summary, frame, fdr.BH(), by="k")["tests"].to_list() == [2, 1, 1]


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


def test_two_keys_in_order_of_first_appearance(engine):
    frame = pl.DataFrame({"a": [2, 1, 2, 2], "b": ["y", "x", None, "y"], "p": [0.1] * 4})
    lines = run(engine, fdr.summary, frame, fdr.BH(), by=["a", "b"])
    assert lines.select("a", "b", "tests").rows() == [(2, "y", 2), (1, "x", 1), (2, None, 1)]


def test_pandas_index_is_kept_and_never_aligned():
    frame = pd.DataFrame(
        {"g": ["a", None, "a", np.nan], "p": [0.01, 0.01, 0.04, 0.03], "other": np.arange(4.0)},
        index=pd.MultiIndex.from_tuples(
            [(1, "x"), (1, "x"), (0, None), (1, "x")], names=["i", "j"]
        ),
    )
    frame.attrs["source"] = "test"
    before = frame.copy()
    result = frame.fdr.bh(by="g")
    assert result["bh_padj"].tolist() == [0.02, 0.02, 0.04, 0.03]
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(result[list(frame)], before)
    assert result.attrs == frame.attrs
    assert np.shares_memory(result["other"].to_numpy(), frame["other"].to_numpy())
    assert frame.fdr.summary(fdr.BH(), by=["i", "j"])["tests"].tolist() == [3, 1]


def test_pandas_names_from_an_index_and_keys_in_another_byte_order():
    frame = pd.DataFrame({"p": [0.01, 0.04], "g": np.array([1, 99], ">i4")})
    assert frame.fdr.bh(frame.columns[:1], by="g")["p_bh_padj"].tolist() == [0.01, 0.04]


def test_pandas_columns_do_not_share_memory():
    result = pd.DataFrame({"p": [0.1, 0.2]}).fdr.sl()
    result.loc[0, "sl_padj"] = 9
    assert result["sl_lfdr"][0] == 0.2


def test_a_list_of_columns(engine):
    frame = pl.DataFrame({"pA": [0.01, 0.04], "pB": [None, 0.04]})
    result = run(engine, fdr.annotate, frame, fdr.Adjust("holm-sidak"), ["pA", "pB"])
    assert result.columns[2:] == [f"p{c}_holm_sidak_{o}" for c in "AB" for o in ("reject", "padj")]
    assert_close(result["pB_holm_sidak_padj"], [None, 0.04])
    lines = run(engine, fdr.summary, frame, fdr.BH(), p=["pA", "pB"])
    assert lines.select("p_column", "tests").rows() == [("pA", 2), ("pB", 1)]


@pytest.mark.parametrize(
    "name", ["P", "P.Value", "pvals", "pval_nominal", "p-unc", "raw p", "p_wald"]
)
def test_the_p_column_is_found(name):
    assert pl.DataFrame({"padj": [0.9], name: [0.25]}).fdr.bh()["bh_padj"].item() == 0.25


@pytest.mark.parametrize(
    ("columns", "keywords", "message"),
    [
        (["p", "PValue"], {}, "'p', 'PValue'"),
        (["padj", "q"], {}, "'padj', 'q'"),
        (["pvalue"], {"p": "pvalu"}, "Did you mean 'pvalue'"),
        (["p"], {"by": "group"}, "`by` names 'group'"),
        (["p"], {"p": []}, "empty"),
        (["p"], {"p": ["p", "p"]}, "twice"),
        (["p"], {"p": 0.05}, "must name a column"),
        (["p"], {"name": ""}, "`name`"),
        (["bh_padj"], {"p": "bh_padj"}, "which this call reads"),
        (["p", "bh_pi0"], {"by": "bh_pi0"}, "which this call reads"),
    ],
)
def test_bad_names(engine, columns, keywords, message):
    with pytest.raises(fdr.FDRError, match=message):
        fdr.annotate(engine.make(pl.DataFrame({c: [0.5] for c in columns})), fdr.BH(), **keywords)


def test_outputs_replace_columns_in_place(engine):
    frame = pl.DataFrame({"x_padj": ["old"], "p": [0.25]})
    result = run(engine, fdr.annotate, frame, fdr.BH(), name="x")
    assert result.to_dicts() == [{"x_padj": 0.25, "p": 0.25, "x_reject": False, "x_pi0": 1}]
    assert result.columns == ["x_padj", "p", "x_reject", "x_pi0"]


def test_n_tests_from_a_column(engine):
    frame = SMALL.with_columns(n=pl.Series([10, 2, 10]))
    result = run(engine, fdr.annotate, frame, fdr.BH(n_tests="n"), by="g")
    assert_close(result["bh_padj"], [0.1, 0.06, 0.2])
    with pytest.raises(fdr.FDRError, match="constant"):
        run(engine, fdr.annotate, frame, fdr.BH(n_tests="n"))
    with pytest.raises(fdr.FDRError, match=r"less than.*g='x'"):
        run(engine, fdr.annotate, frame, fdr.BH(n_tests=1), by="g")


def test_a_filtered_table_warns_once(engine, leukemia):
    top = leukemia.filter(pl.col("pvalue") < 0.05)
    with pytest.warns(fdr.FDRWarning, match=r"4 families.*T_vs_B.*filtered") as caught:
        lines = run(engine, fdr.summary, top, fdr.BH(), fdr.SL(), by="contrast")
    assert sum(issubclass(w.category, fdr.FDRWarning) for w in caught) == 1
    assert lines["rejections"][-2] == 373
    honest = run(engine, fdr.summary, top, fdr.BH(n_tests=12625), by="contrast")
    assert honest["rejections"][-1] == 13


@pytest.mark.parametrize("procedure", [fdr.MFDP(), fdr.Adjust(), fdr.LocalFDR(), fdr.Simes()])
def test_the_warning_starts_at_thirty_tests_and_points_at_the_caller(procedure):
    procedure(np.full(29, 0.5))
    with pytest.warns(fdr.FDRWarning, match="filtered") as caught:
        procedure(np.full(30, 0.5))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("polars_engine", ["in-memory", "streaming"])
@pytest.mark.parametrize("by", [None, "contrast"])
def test_later_steps_never_change_the_family(leukemia, polars_engine, by, tmp_path):
    leukemia.write_parquet(tmp_path / "t.parquet", row_group_size=5000)
    lazy, eager = pl.scan_parquet(tmp_path / "t.parquet").fdr.bh(by=by), leukemia.fdr.bh(by=by)
    assert lazy.collect_schema() == eager.schema
    for step in (
        lambda f: f.filter(pl.col("pvalue") < 0.01),
        lambda f: f.filter(pl.col("log_fc") > 0, "bh_reject").select("bh_padj"),
        lambda f: f.head(7),
        lambda f: f.tail(7).select("probe", "bh_padj"),
    ):
        assert step(lazy).collect(engine=polars_engine).equals(step(eager))


def test_lazy_frames_are_not_read_early():
    reads = []
    source = SMALL.lazy().map_batches(lambda frame: reads.append(1) or frame)
    plans = [source.fdr.sl(by="g"), source.fdr.summary(fdr.BH())]
    assert [len(plan.collect_schema()) for plan in plans] == [6, 10]
    assert not reads
    assert len(source.fdr.discoveries(fdr.BH()).collect_schema()) == 5
    assert bool(reads) == pl.__version__.startswith("1.")


@pytest.mark.parametrize("name", ["^p.*$", "*", "fdr_"])
def test_odd_column_names_stay_literal(name):
    frame = pl.DataFrame({name: [0.01, 0.04], "p2": [0.5, 0.5]})
    assert frame.lazy().fdr.bh(name).collect().equals(frame.fdr.bh(name))


def test_series_give_the_new_columns():
    expected = SMALL.fdr.sl().drop("g", "p")
    assert SMALL["p"].rename("").fdr.sl().equals(expected)
    result = pd.Series(SMALL["p"].to_list(), index=[3, 3, 1]).fdr.sl()
    assert result.index.tolist() == [3, 3, 1]
    assert pl.from_pandas(result).equals(expected)
    assert SMALL["p"].fdr.summary(fdr.BH())["rejections"].item() == 3


@pytest.mark.parametrize("polars_engine", ["in-memory", "streaming"])
def test_expressions(leukemia, polars_engine):
    struct = pl.col("pvalue").fdr.mfdp()
    for expression, by in ((struct, None), (struct.over("contrast"), "contrast")):
        query = leukemia.lazy().with_columns(x=expression).filter(pl.col("log_fc") > 0).unnest("x")
        expected = leukemia.fdr.mfdp(by=by).filter(pl.col("log_fc") > 0)
        assert query.collect(engine=polars_engine).equals(expected)
    bad = pl.col("t").fdr.bh().over("contrast")
    with pytest.raises(fdr.FDRError, match="outside"):
        leukemia.lazy().select(bad).collect(engine=polars_engine)
    for keywords in ({"weights": "w"}, {"n_tests": "n"}, {"by": "g"}):
        with pytest.raises(fdr.FDRError, match="expression"):
            pl.col("p").fdr.bh(**keywords)


def test_other_objects_are_refused():
    with pytest.raises(fdr.FDRError, match="plain array"):
        fdr.annotate([0.1], fdr.BH())
    with pytest.raises(fdr.FDRError, match="Expected a procedure"):
        fdr.annotate(SMALL, "bh")
    with pytest.raises(fdr.FDRError, match="several columns"):
        pd.DataFrame([[0.1, 0.2]], columns=["x", "x"]).fdr.bh("x")


def test_an_error_gives_no_warning_and_pandas_gets_none_of_its_own():
    frame = pl.DataFrame({"a": [0.1] * 30, "b": [7.0] * 30})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(fdr.FDRError):
            frame.fdr.bh(["a", "b"])
        sliced = ENGINES["pandas"].make(SMALL)[lambda f: f["p"] < 0.035]
        assert len(sliced.fdr.bh(by="g")) == 2
