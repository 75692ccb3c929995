import os
from pathlib import Path

import pytest
from engines import ENGINES
from hypothesis import HealthCheck, settings

import fdr_frames as fdr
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
