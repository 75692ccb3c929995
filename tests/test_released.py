"""What was released keeps working. The files in `released` were written by commit 9fa2405."""

import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from scipy import stats
from strategies import ignore_data_warnings

import fdr_frames as fdr
from fdr_frames._cli.commands import app

FOLDER = Path(__file__).parent / "released"
SURFACE = json.loads((FOLDER / "surface.json").read_text(encoding="utf-8"))
PICKLE = FOLDER / "version-1.pickle"


def spelled(parameter):
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "keyword "}
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return marks.get(parameter.kind.name, "") + parameter.name + default


@pytest.mark.parametrize("name", SURFACE["signatures"])
def test_signatures_only_gain_optional_parameters(name):
    thing = eval(name, {"fdr": fdr, "frame": pl.DataFrame()})
    now = list(map(spelled, inspect.signature(thing).parameters.values()))
    released = SURFACE["signatures"][name]
    by_position = [each for each in released if not each.startswith(("keyword ", "**"))]
    assert now[: len(by_position)] == by_position
    assert set(released) <= set(now)
    assert all("=" in each for each in set(now) - set(released))


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_flags_and_their_defaults(command):
    options = app.commands[command].params
    now = {" ".join(option.opts): repr(option.default) for option in options}
    required = {" ".join(option.opts) for option in options if option.required} - {"paths"}
    released = SURFACE["flags"][command]
    assert required <= {name for name, default in released.items() if default == "None"}
    assert released.items() <= (now | dict.fromkeys(required, "None")).items()


@ignore_data_warnings
@pytest.mark.parametrize("call", SURFACE["columns"])
def test_output_columns(call, leukemia):
    frame = leukemia.with_columns(big=pl.col("t") > 3, cal=pl.col("t") < 0, grid=0.5)
    schema = eval(f"frame.fdr.{call}", {"fdr": fdr, "frame": frame}).schema
    new = [f"{name}: {kind}" for name, kind in schema.items() if name not in frame.columns]
    assert new == SURFACE["columns"][call]


@ignore_data_warnings
def test_pickles_of_version_1(leukemia):
    stored, frame = pickle.loads(PICKLE.read_bytes()), leukemia[::10]
    assert len(stored) == 33
    for source, (value, shown) in stored.items():
        fresh = eval(source, {"fdr": fdr, "stats": stats})
        assert (value, repr(value), hash(value)) == (fresh, shown, hash(fresh))
        if source.startswith("fdr.pi0"):
            assert value(frame["pvalue"]) == fresh(frame["pvalue"])
        elif not source.startswith("fdr.simulate"):
            columns = {"z": "t"} if "LocalFDR" in source else {}
            old, new = (fdr.annotate(frame, x, by="contrast", **columns) for x in (value, fresh))
            assert old.equals(new)


def test_they_open_without_an_import_and_new_ones_hold_public_names():
    code = f"import pickle; print(len(pickle.load(open({str(PICKLE)!r}, 'rb'))))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "33"
    assert b"_procedures" not in pickle.dumps(fdr.BH())
