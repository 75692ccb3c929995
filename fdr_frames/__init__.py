"""Modern multiple testing on data frames. Importing this registers `.fdr` on pandas and polars."""

import importlib as _importlib
import sys as _sys
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from fdr_frames import datasets, pi0
from fdr_frames._core.errors import FDRError, FDRWarning
from fdr_frames._files import read_table
from fdr_frames._pickles import keep_pickles_readable as _keep_pickles_readable
from fdr_frames._procedures.adjust import Adjust
from fdr_frames._procedures.bh import BH
from fdr_frames._procedures.hierarchical import Hierarchical
from fdr_frames._procedures.katsevich_ramdas import KatsevichRamdas
from fdr_frames._procedures.local_fdr import LocalFDR
from fdr_frames._procedures.mfdp import MFDP
from fdr_frames._procedures.simes import Simes
from fdr_frames._procedures.sl import SL
from fdr_frames._verbs.annotate import annotate
from fdr_frames._verbs.bound import bound
from fdr_frames._verbs.conformal import conformal
from fdr_frames._verbs.discoveries import discoveries
from fdr_frames._verbs.interval_fdp import interval_fdp
from fdr_frames._verbs.pvalues import pvalues
from fdr_frames._verbs.summary import summary
from fdr_frames._verbs.transforms import jitter, selected, sellke
from fdr_frames.accessors import pandas as _pandas  # noqa: F401
from fdr_frames.accessors import polars as _polars  # noqa: F401

if _TYPE_CHECKING:
    from fdr_frames import schemas as schemas
    from fdr_frames import simulate as simulate

if "dask.dataframe" in _sys.modules:
    _importlib.import_module("fdr_frames.accessors.dask")

__version__ = "0.1.0"

__all__ = [
    "BH",
    "MFDP",
    "SL",
    "Adjust",
    "FDRError",
    "FDRWarning",
    "Hierarchical",
    "KatsevichRamdas",
    "LocalFDR",
    "Simes",
    "annotate",
    "bound",
    "conformal",
    "datasets",
    "discoveries",
    "interval_fdp",
    "jitter",
    "pi0",
    "pvalues",
    "read_table",
    "selected",
    "sellke",
    "summary",
]


_keep_pickles_readable(__all__)


def __getattr__(name: str) -> _Any:
    # These two import pandera and scipy, so they wait until they are used.
    if name in ("schemas", "simulate"):
        return _importlib.import_module(f"fdr_frames.{name}")
    raise AttributeError(f"module 'fdr_frames' has no attribute {name!r}")
