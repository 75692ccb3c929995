"""The module names that pickles hold, which must outlast any move of the code."""

import sys
from types import ModuleType

import fdr_frames

# Pickles of version 1 name these modules. Unpickling imports the package before it looks for them.
FORMER_HOMES = {
    "core": [],
    "core.errors": ["FDRError", "FDRWarning"],
    "procedures": [],
    "procedures.adjust": ["Adjust"],
    "procedures.bh": ["BH"],
    "procedures.hierarchical": ["Hierarchical"],
    "procedures.katsevich_ramdas": ["KatsevichRamdas"],
    "procedures.local_fdr": ["LocalFDR"],
    "procedures.mfdp": ["MFDP"],
    "procedures.simes": ["Simes"],
    "procedures.sl": ["SL"],
}


def keep_pickles_readable() -> None:
    """File each public class under the package itself, and keep the former names alive."""
    for value in vars(fdr_frames).values():
        if isinstance(value, type):
            value.__module__ = fdr_frames.__name__
    for home, names in FORMER_HOMES.items():
        module = ModuleType(f"{fdr_frames.__name__}.{home}")
        vars(module).update({name: getattr(fdr_frames, name) for name in names}, __path__=[])
        sys.modules[module.__name__] = module
