"""Modern multiple testing on data frames. Importing this registers `.fdr` on pandas and polars."""

import importlib as _importlib
import sys as _sys
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from fdr_frames import datasets, pi0
from fdr_frames.accessors import pandas as _pandas  # noqa: F401
from fdr_frames.accessors import polars as _polars  # noqa: F401
from fdr_frames.core.errors import FDRError, FDRWarning
from fdr_frames.files import read_table
from fdr_frames.procedures.adjust import Adjust
from fdr_frames.procedures.bh import BH
from fdr_frames.procedures.hierarchical import Hierarchical
from fdr_frames.procedures.katsevich_ramdas import KatsevichRamdas
from fdr_frames.procedures.local_fdr import LocalFDR
from fdr_frames.procedures.mfdp import MFDP
from fdr_frames.procedures.simes import Simes
from fdr_frames.procedures.sl import SL
from fdr_frames.verbs.annotate import annotate
from fdr_frames.verbs.bound import bound
from fdr_frames.verbs.conformal import conformal
from fdr_frames.verbs.discoveries import discoveries
from fdr_frames.verbs.interval_fdp import interval_fdp
from fdr_frames.verbs.pvalues import pvalues
from fdr_frames.verbs.summary import summary
from fdr_frames.verbs.transforms import jitter, selected, sellke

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


def __getattr__(name: str) -> _Any:
    # These two import pandera and scipy, so they wait until they are used.
    if name in ("schemas", "simulate"):
        return _importlib.import_module(f"fdr_frames.{name}")
    raise AttributeError(f"module 'fdr_frames' has no attribute {name!r}")
