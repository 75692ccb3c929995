import numpy as np
import pytest
from hypothesis import strategies as st

PVALUE = st.one_of(
    st.integers(0, 100).map(lambda k: k / 100),
    st.integers(0, 60).map(lambda k: k / 1000),
    st.integers(1, 999_982).map(lambda k: k / 999_983),
    st.sampled_from([0.0, 1.0, 0.05, 0.5, 5e-324, 1e-310, 1e-300, 1e-17]),
)
LEVEL = st.sampled_from([0.05, 0.1, 0.2, 0.3])

ignore_data_warnings = pytest.mark.filterwarnings("ignore::fdr_frames.FDRWarning")


def families(most=25):
    return st.lists(PVALUE, min_size=1, max_size=3) | st.lists(PVALUE, min_size=4, max_size=most)


def mixture(rng, size, signal=0.2):
    """Uniform p-values, some of them pushed towards 0."""
    return rng.random(size) ** np.where(rng.random(size) < signal, 8, 1)


def assert_close(actual, expected, rtol=1e-11):
    expected = np.array([np.nan if x is None else float(x) for x in np.ravel(expected)])
    np.testing.assert_allclose(np.ravel(actual), expected, rtol=rtol, atol=1e-305)
