from fractions import Fraction

import definitions as slow
import polars as pl
import pytest
from definitions import exact
from frames import run
from hypothesis import given
from hypothesis import strategies as st
from strategies import families, ignore_data_warnings

import fdr_frames as fdr


@ignore_data_warnings
@pytest.mark.parametrize("kind", ["simes", "kr", "mfdp", "improved"])
@pytest.mark.usefixtures("both_ways")
@given(p=families(8), confidence=st.sampled_from([0.5, 0.9]))
def test_bound_equals_a_search_over_all_subsets(kind, p, confidence):
    q, delta = exact(p), 1 - exact(confidence)
    low, high = (0, 1) if kind in ("simes", "kr") else (Fraction(1, 100), Fraction(2, 5))
    if kind == "kr":
        envelope, limit = (
            fdr.KatsevichRamdas(0, confidence),
            slow.katsevich_ramdas_envelope(q, delta),
        )
    else:
        envelope = fdr.MFDP(thresholds=(0.01, 0.4), improve=kind == "improved")
        limit = slow.mfdp_envelope(q, low, high, Fraction(1, 2 * len(p)))
    limits = {t: limit(t) for t in [low, *q] if low <= t <= high}
    if kind == "simes":
        # Closed testing: the nulls can only be a set that no superset's Simes test rejects.
        envelope = fdr.Simes(0, confidence)
        expected = slow.most_nulls_within(q, lambda nulls: slow.simes(nulls) > delta)
    else:
        expected = slow.most_nulls_within(
            q, lambda nulls: all(slow.up_to(nulls, t) <= most for t, most in limits.items())
        )
    sets = [[str(s) for s in expected if row in s] for row in range(len(p))]
    found = pl.DataFrame({"p": p, "set": sets}).fdr.bound(envelope, "set")
    assert dict(found.select("set", "false_max").rows()) == {str(s): n for s, n in expected.items()}


def test_bound_takes_flags_labels_and_lists(engine):
    frame = pl.DataFrame(
        {
            "g": ["b", "a", "b", "b", "b"],
            "p": [1e-6, 1e-6, 0.9, None, 1e-5],
            "flag": [True, None, True, True, False],
            "label": ["y", "y", "x", "z", None],
            "list": [["y", "x", "y"], None, ["x", None], ["z"], []],
        }
    )

    def rows(subset):
        return run(engine, fdr.bound, frame, fdr.Simes(), subset, by="g").rows()

    assert rows("flag") == [("b", 2, 1, 1, 0.5), ("a", 0, 0, 0, 0)]
    none, only_y = ("b", "z", 0, 0, 0, 0), ("b", "y", 1, 1, 0, 0)
    assert rows("label") == [only_y, ("b", "x", 1, 0, 1, 1), none, ("a", "y", 1, 1, 0, 0)]
    assert rows("list") == [only_y, ("b", "x", 2, 1, 1, 0.5), none]
    for subset in ("flag", "label", "list"):
        assert run(engine, fdr.bound, frame.clear(), fdr.Simes(), subset, by="g").is_empty()
