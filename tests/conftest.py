import os
from pathlib import Path

import pytest
from frames import ENGINES, WITH_DASK
from hypothesis import HealthCheck, settings

import fdr_frames as fdr
from fdr_frames._core.compiling import compiler
from fdr_frames._core.sorting import families
from validation import tables

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("FDR_FRAMES_EXAMPLES", "80")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(params=ENGINES)
def engine(request):
    return ENGINES[request.param]


@pytest.fixture(params=WITH_DASK)
def any_engine(request):
    return WITH_DASK[request.param]


@pytest.fixture(scope="session")
def leukemia():
    return fdr.datasets.leukemia()


@pytest.fixture(scope="session")
def reference_folder():
    folder = os.environ.get("FDR_FRAMES_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FDR_FRAMES_REFERENCE does not name the folder of R's answers")
    return Path(folder)


@pytest.fixture(scope="session")
def reference(reference_folder):
    return lambda name: tables.read(reference_folder, name)


@pytest.fixture(scope="session")
def scalars(reference):
    return {(table, quantity): value for table, quantity, value in reference("scalars").rows()}


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    """Left alone, kernels would switch at a moment that depends on the order of the tests."""
    monkeypatch.setattr(compiler, "PATIENCE", 0)
    monkeypatch.setattr(families, "FEWEST_FOR_BUCKETS", 0)


@pytest.fixture(params=["compiled", "uncompiled"])
def both_ways(request, monkeypatch):
    if request.param == "uncompiled":
        monkeypatch.setattr(compiler, "PATIENCE", float("inf"))
