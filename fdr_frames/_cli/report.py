"""What goes to standard error: progress, and a line for each family."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl
from polars.selectors import by_name

from fdr_frames._core.errors import counted
from fdr_frames._procedures.plan import Plan
from fdr_frames._verbs.request import Request

SHOWN_FAMILIES = 25
PATIENCE = 2.0  # Seconds.


@contextmanager
def working(what: str) -> Iterator[None]:
    """Say what is going on, if it takes long."""
    timer = threading.Timer(PATIENCE, lambda: print(f"{what} ...", file=sys.stderr))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def aligned(frame: pl.DataFrame) -> str:
    def text(cell: object) -> str:
        return "-" if cell is None else f"{cell:.4g}" if isinstance(cell, float) else str(cell)

    rows = [frame.columns, *([text(cell) for cell in row] for row in frame.rows())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if kind.is_numeric() else str.ljust for kind in frame.dtypes]
    return "\n".join(
        "  ".join(pad(c, width) for c, width, pad in zip(row, widths, pads, strict=True)).rstrip()
        for row in rows
    )


def show_families(
    frame: pl.DataFrame,
    plan: Plan,
    request: Request,
    name: str | None,
    only_rejected: bool,
) -> None:
    for tested in request.tested:
        new = {
            output: by_name(column).as_expr()
            for output, column in request.outputs(tested, plan, name).items()
        }
        result = new[plan.score]
        figures = {} if only_rejected else {"tests": result.count(), "missing": result.null_count()}
        if "pi0" in new:
            figures["pi0"] = new["pi0"].max()
        if "reject" in new:
            figures["rejections"] = new["reject"].sum()
        else:
            figures["lfdr <= 0.2"] = (result <= 0.2).sum()
        keys = [by_name(k).as_expr().alias(f"{k} " if k in figures else k) for k in request.keys]
        if keys:
            lines = frame.group_by(keys, maintain_order=True).agg(**figures)
        else:
            lines = frame.select(**figures)
        print(
            f"{plan.procedure!r} on {tested}\n{aligned(lines.head(SHOWN_FAMILIES))}",
            file=sys.stderr,
        )
        if lines.height > SHOWN_FAMILIES:
            more = counted(lines.height - SHOWN_FAMILIES, "more family", "more families")
            print(f"... and {more}; `fdr-frames summary` lists all.", file=sys.stderr)
    print(f"{plan.guarantee}.", file=sys.stderr)
