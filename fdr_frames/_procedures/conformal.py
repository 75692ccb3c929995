"""Ranking scores among calibration scores."""

import numpy as np

from fdr_frames._core.types import Array, Floats


def conformal_pvalues(
    scores: Floats, families: Array, calibration: Floats, calibration_families: Array, count: int
) -> tuple[Floats, Array]:
    """(1 + #{calibration ≥ score})/(n + 1) within each of `count` families, and each n."""
    known = ~np.isnan(calibration)
    calibration, owners = calibration[known], calibration_families[known].astype(np.int64)
    # Ranks among all calibration scores are whole numbers, so one key holds family and score.
    ordered, span = np.sort(calibration), len(calibration) + 1
    keys = np.sort(owners * span + np.searchsorted(ordered, calibration))
    sizes = np.bincount(owners, minlength=count)
    below = np.searchsorted(
        keys, families.astype(np.int64) * span + np.searchsorted(ordered, scores)
    )
    p = (1 + sizes.cumsum()[families] - below) / (sizes[families] + 1)
    return np.where(np.isnan(scores), np.nan, p), sizes
