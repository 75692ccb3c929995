"""Write docs/api.md from the docstrings.

python scripts/make_api_reference.py
"""

import inspect
import re
from pathlib import Path

import polars as pl

import fdr_frames as fdr

PAGE = Path(__file__).resolve().parent.parent / "docs" / "api.md"
INTRODUCTION = """# API reference

Built from the docstrings by `scripts/make_api_reference.py`. What is on this page is public, and
so are the command line's options. Every other module and every name with a leading underscore is
private.
"""


def signature(thing):
    parameters = inspect.signature(thing).parameters.values()
    bare = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in parameters]
    return str(inspect.Signature(bare))


def prose(thing):
    return f"```text\n{inspect.getdoc(thing)}\n```"


def entry(name, thing):
    is_error = isinstance(thing, type) and issubclass(thing, Exception)
    call = "" if is_error else f"`{name}{signature(thing)}`\n\n"
    return f"### {re.sub(r'^(fdr|frame)[.]', '', name)}\n\n{call}{prose(thing)}\n"


def sections():
    top = {name: getattr(fdr, name) for name in fdr.__all__}
    classes = {name: thing for name, thing in top.items() if isinstance(thing, type)}
    errors = {name: thing for name, thing in classes.items() if issubclass(thing, Exception)}
    procedures = {name: thing for name, thing in classes.items() if name not in errors}
    calling = "A procedure is a frozen value. Called on a 1-D array, it returns a dict of arrays."
    yield (
        "Procedures",
        calling,
        "fdr",
        procedures | {"SL.for_cost": fdr.SL.for_cost, "LocalFDR.for_cost": fdr.LocalFDR.for_cost},
    )
    functions = {name: thing for name, thing in top.items() if inspect.isfunction(thing)}
    yield "Functions", "Each that takes a frame is also a method of `.fdr`.", "fdr", functions
    accessor = pl.DataFrame().fdr
    for title, prefix, holder in (
        ("Accessor", "frame.fdr", accessor),
        ("Plots", "frame.fdr.plot", accessor.plot),
    ):
        methods = {
            name: getattr(holder, name)
            for name, method in vars(type(holder)).items()
            if inspect.isfunction(method) and not name.startswith("_") and name not in functions
        }
        yield title, prose(holder), prefix, methods
    for module in (fdr.pi0, fdr.schemas, fdr.simulate, fdr.datasets):
        name = module.__name__.replace("fdr_frames", "fdr")
        yield name, prose(module), name, {each: getattr(module, each) for each in module.__all__}
    yield "Errors and warnings", "`FDRError` is a `ValueError`.", "fdr", errors


def page():
    parts = [INTRODUCTION]
    for title, about, prefix, members in sections():
        parts.append(f"## {title}\n\n{about}\n")
        parts += [entry(f"{prefix}.{name}", thing) for name, thing in members.items()]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
