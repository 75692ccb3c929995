import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fdr_frames as fdr
from fdr_frames._core.compiling.cache import ChecksummedFiles


def test_an_install_with_nowhere_to_cache(tmp_path):
    """Files stand where the cache folders would go, which stops root as well."""
    package = tmp_path / "fdr_frames"
    shutil.copytree(
        Path(fdr.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    code = (
        "import sys, fdr_frames as fdr; print(fdr.__file__, fdr.BH()([0.01, 0.04])['padj'],"
        "{'pandera', 'matplotlib', 'dask', 'scipy.stats'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | places,
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == f"{package / '__init__.py'} [0.02 0.04] set()", done.stderr


BIG = "import numpy as np, fdr_frames as fdr; print(fdr.BH()(np.linspace(0, 1, 10**6))['padj'][1])"


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_damaged_or_full_cache_only_costs_time(tmp_path):
    expected = python(BIG, NUMBA_CACHE_DIR=str(tmp_path))
    assert float(expected) == pytest.approx(0.5, rel=1e-5)
    files = sorted(tmp_path.rglob("*.nbc"))
    sound = {file: file.stat().st_mtime_ns for file in files}
    assert sound and python(BIG, NUMBA_CACHE_DIR=str(tmp_path)) == expected
    assert {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nbc")} == sound
    for file in files:
        file.write_bytes(file.read_bytes()[:500])
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert python(full * (os.name == "posix") + BIG, NUMBA_CACHE_DIR=str(tmp_path)) == expected
    assert sorted(path for path in tmp_path.rglob("*") if path.is_file()) == files


def test_jobs_on_different_processors_never_share_a_file(tmp_path):
    files = ChecksummedFiles(str(tmp_path), "kernel", b"source")
    keys = [(signature, processor) for signature in "ab" for processor in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda key: files.save(key, key), keys * 5))
    assert [files.load(key) for key in keys] == keys
    with pytest.raises(FileNotFoundError):
        ChecksummedFiles(str(tmp_path), "kernel", b"edited").load(keys[0])


def test_numba_disable_jit():
    code = f"{BIG}; import sys; print('numba' in sys.modules)"
    assert python(code, NUMBA_DISABLE_JIT="1").split()[1] == "False"


@pytest.mark.parametrize("order", ["{}, fdr_frames", "fdr_frames, {}"])
@pytest.mark.parametrize(("library", "other"), [("pandas", "polars"), ("polars", "pandas")])
def test_a_small_job_imports_only_its_own_library(library, other, order):
    code = (
        f"import sys, {order.format(library)}\n"
        f"frame = {library}.DataFrame({{'p': [i / 60_000 for i in range(60_000)]}} "
        "| {'g': ['a', 'b'] * 30_000})\n"
        "frame.fdr.sl(by='g').fdr.mfdp().fdr.bh(pi0='storey')\n"
        f"print({{'numba', 'scipy', {other!r}}} & set(sys.modules))"
    )
    assert python(code) == "set()"
