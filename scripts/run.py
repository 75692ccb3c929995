"""Set up a virtual environment in the checkout, then run the demo or the tests in it.

    python scripts/run.py demo
    python scripts/run.py test [--oldest] [arguments for pytest]

`--oldest` uses a second environment, with every dependency at its lower bound.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def lower_bounds():
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    needs = project["dependencies"] + extras["plot"] + extras["dask"]
    return [need.replace(">=", "==") for need in needs]


def main(task=None, *arguments):
    if task not in ("demo", "test"):
        return __doc__
    if sys.version_info < (3, 11):  # noqa: UP036
        return "fdr-frames needs Python 3.11 or later."
    oldest = "--oldest" in arguments
    home = ROOT / (".venv-oldest" if oldest else ".venv")
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(home, with_pip=True)
    print(f"Installing into {home.name}; the first time takes a few minutes.", flush=True)
    wanted = ["-e", ".[test]" if task == "test" else ".", *(lower_bounds() if oldest else [])]
    run = ["fdr_frames", "demo"] if task == "demo" else ["pytest", "-q", "-n", "2"]
    run += [argument for argument in arguments if argument != "--oldest"]
    install = [python, "-m", "pip", "install", "--quiet", *wanted]
    return subprocess.call(install, cwd=ROOT) or subprocess.call([python, "-m", *run], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
