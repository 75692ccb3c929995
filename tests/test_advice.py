"""Every line of code in a message runs."""

import ast
import inspect
import re
import warnings
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import fdr_frames as fdr
from fdr_frames._procedures.lookup import NAMES

DE = (
    fdr.datasets.leukemia("pandas")
    .iloc[::10]
    .assign(CHR=lambda t: np.arange(len(t)) % 5, BP=lambda t: np.arange(len(t)))
)


def _snippets():
    for path in Path(fdr.__file__).parent.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree) if "_docstrings" not in path.parts else ():
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and id(node) not in docstrings:
                yield from re.findall(r"(?:^|[ (])`([\w.][^`{]*[(=][^`{]*)`", node.value)


def _names():
    table = pd.DataFrame({"p": [0.01, 0.9], "pvalue": [0.01, 0.9], "gene": "g", "contrast": "c"})
    return {
        "fdr": fdr,
        "pl": pl,
        "df": table,
        "ds": table,
        "sets": table.assign(set="s"),
        "samples": table.assign(name=["a", "b"], x=[0, 1]),
        "labels": {"a": 0, "b": 0, "c": 1, "d": 1},
        "adata": SimpleNamespace(var=table, to_df=table.copy),
        "matrix": np.array([[0, 0.2], [0.2, 0]]),
        "column": "p",
        "columns": ["p"],
        "mapping": str,
        "series": table.p,
        "values": table.p.to_numpy(),
        "p": table.p,
    }


KEYWORDS = {
    keyword
    for thing in [
        *(getattr(fdr, name) for name in fdr.__all__),
        fdr.pi0.RightBoundary,
        DE.fdr.plot.volcano,
    ]
    if callable(thing) and not (isinstance(thing, type) and issubclass(thing, Exception))
    for keyword in inspect.signature(thing).parameters
}
# What stands before a fragment that starts with a dot.
STARTS = {
    ".compute": "lazy",
    ".over": "pl.col('p')",
    ".transform": "df.groupby('gene').p",
    ".": "df",
}


@pytest.mark.parametrize("line", sorted(set(_snippets())))
def test_the_fixed_lines(line):
    names = _names() | {"lazy": dd.from_pandas(_names()["df"], npartitions=1)}
    if line.startswith("p.data"):
        names["p"] = sparse.csr_array(names["matrix"])
    if line.startswith("."):
        line = next(v for k, v in STARTS.items() if line.startswith(k)) + line
        line = line.replace("df.fdr.bh()", "df.fdr.bh('p')").replace(
            "df.fdr.padj()", "p.fdr.padj()"
        )
    if keyword := re.match(r"(\w+)=(.*)", line):
        assert keyword[1] in KEYWORDS
        line = keyword[2] or "None"
    elif line.startswith("pvalues("):
        assert set(re.findall(r"(\w+)=", line)) <= set(inspect.signature(fdr.pvalues).parameters)
        return
    if line.startswith("df.fdr."):
        names["df"] = names["df"].drop(
            columns="p" if "columns" not in line and "'p'" not in line else []
        )
    with warnings.catch_warnings(action="ignore"):
        exec(line.replace("...", "'gene'"), names)


def _advised(message):
    (line,) = re.findall(r"`((?:df|fdr)\.[^`]*)`", str(message))
    return line


@pytest.mark.parametrize("name", [name for name, preset in NAMES.items() if preset.example])
def test_a_name_that_needs_columns(name):
    with pytest.raises(fdr.FDRError, match="needs columns") as caught:
        DE.fdr.report(name)
    assert isinstance(eval(_advised(caught.value), {"fdr": fdr}), NAMES[name].kind)


SHOWS = {
    "report": lambda df: df.fdr.report("bh"),
    "default report": lambda df: df.fdr.report(),
    "volcano": lambda df: df.fdr.plot.volcano("log_fc"),
    "manhattan": lambda df: df.fdr.plot.manhattan("CHR", "BP"),
}
RESULTS = {
    "bh_reject": lambda: DE.fdr.bh(alpha=0.1),
    "qvalue_reject": lambda: DE.fdr.qvalue(),
    "ihw_reject": lambda: DE.fdr.ihw(covariate="mean_expr", alpha=0.2),
    "holm_reject": lambda: DE.fdr.adjust(),
    "mine_reject": lambda: DE.fdr.bh(alpha=0.07, name="mine"),
}


@pytest.mark.parametrize("show", SHOWS)
@pytest.mark.parametrize("column", RESULTS)
def test_other_results_than_the_tables_warn_and_the_advice_mends_it(show, column, tmp_path):
    RESULTS[column]().to_csv(tmp_path / "saved.csv", index=False)
    saved = pd.read_csv(tmp_path / "saved.csv")
    counts = f"'{column}' has {saved[column].sum():,} disc.* shows {DE.fdr.bh().bh_reject.sum():,},"
    with pytest.warns(fdr.FDRWarning, match=counts) as caught:
        SHOWS[show](saved)
    with warnings.catch_warnings(action="error", category=fdr.FDRWarning):
        shown = eval(_advised(caught[0].message), {"df": saved})
    if "report" in show:
        assert f"This gave {saved[column].sum():,} discoveries" in shown.methods
    plt.close("all")


@pytest.mark.parametrize(
    ("saved", "plot"),
    [(DE.fdr.sl(alpha=0.3), "support_line"), (DE.fdr.mfdp(gamma=0.2), "envelope")],
)
def test_plots_of_one_procedure_warn_of_that_one_alone(saved, plot):
    with pytest.warns(fdr.FDRWarning, match="this plot shows") as caught:
        getattr(saved.fdr.plot, plot)()
    with warnings.catch_warnings(action="error", category=fdr.FDRWarning):
        eval(_advised(caught[0].message), {"df": saved, "fdr": fdr})
        getattr(DE.fdr.bh().fdr.plot, plot)()
    plt.close("all")


def test_a_report_of_one_of_the_tables_results_is_silent():
    both = DE.fdr.bh(by="contrast").fdr.qvalue(by="contrast")
    with warnings.catch_warnings(action="error"):
        assert "q-value" in both.fdr.report("qvalue", by="contrast").methods
        both.fdr.report("bh", "sl", by="contrast")


def test_groups_point_to_by():
    frame = pl.from_pandas(DE)
    grouped = [DE.groupby("contrast"), DE.groupby("contrast").pvalue]
    for groups in [*grouped, frame.group_by("contrast"), frame.lazy().group_by("contrast")]:
        with pytest.raises(fdr.FDRError, match='by="contrast"'):
            groups.fdr.bh()
    assert DE.assign(fdr=1).groupby("contrast").fdr.sum().sum() == len(DE)


@pytest.mark.parametrize("plot", ["report", "plot.manhattan", "plot.support_line"])
def test_the_advice_keeps_the_columns_that_were_named(plot):
    table = DE.assign(LOG10P=-np.log10(DE.pvalue)).drop(columns="pvalue")
    named = {"neglog10": "LOG10P", "by": "contrast"}
    saved = table.fdr.annotate(fdr.SL(0.3), **named)
    with pytest.warns(fdr.FDRWarning, match="sl_reject") as caught:
        attrgetter(plot)(saved.fdr)(*["CHR", "BP"] * ("manh" in plot), **named)
    with warnings.catch_warnings(action="error", category=fdr.FDRWarning):
        eval(_advised(caught[0].message), {"df": saved})
    plt.close("all")
