import definitions as slow
import numpy as np
import polars as pl
import pytest
from definitions import exact
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from strategies import LEVEL, assert_close, families

pytestmark = pytest.mark.usefixtures("both_ways")


@given(st.lists(families(6), min_size=1, max_size=6), LEVEL)
def test_hierarchical(groups, alpha):
    rows = [(name, x) for name, group in enumerate(groups) for x in group] + [(-1, None)]
    frame = pl.DataFrame(rows, {"g": pl.Int64, "p": pl.Float64}, orient="row")
    result = frame.fdr.hierarchical(alpha=alpha, by="g")
    between = slow.step_up([slow.simes(exact(group)) for group in groups])
    chosen = [x <= exact(alpha) * (1 + slow.TIE) for x in between]
    padj = [
        min(1, x * len(groups) / sum(chosen)) if is_chosen else 1
        for group, is_chosen in zip(groups, chosen, strict=True)
        for x in slow.step_up(exact(group))
    ]
    assert_close(result["hierarchical_padj"], [*padj, None])
    assert_close(result["hierarchical_family_padj"], [between[g] for g, _ in rows[:-1]] + [None])
    family_reject = [g >= 0 and chosen[g] for g, _ in rows]
    assert result["hierarchical_family_reject"].to_list() == family_reject


def test_hierarchical_keeps_its_level_where_bh_within_genes_does_not():
    rng = np.random.default_rng(7)
    gene = np.repeat(np.arange(200), 20)
    signal = (gene < 10) & (np.arange(len(gene)) % 20 < 4)
    errors = {"bh": [], "hierarchical": []}
    for _ in range(300):
        frame = pl.DataFrame({"gene": gene, "p": stats.norm.sf(rng.normal(4.0 * signal))})
        frame = frame.fdr.bh(by="gene").fdr.hierarchical(by="gene")
        for name, shares in errors.items():
            reject = frame[f"{name}_reject"].to_numpy()
            found, false = np.bincount(gene, reject), np.bincount(gene, reject & ~signal)
            shares.append(np.mean(false[found > 0] / found[found > 0]))
    assert np.mean(errors["hierarchical"]) <= 0.05 + 3 * stats.sem(errors["hierarchical"])
    assert np.mean(errors["bh"]) > 0.4
