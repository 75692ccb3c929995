"""Reading and writing result files. Only `read_table` is public, as `fdr_frames.read_table`."""

import os
from collections.abc import Sequence

import polars as pl

from fdr_frames._files.loading import load, open_text
from fdr_frames._files.source import Source


def read_table(
    path: str | os.PathLike[str], *, p: str | Sequence[str] | None = None, sheet: str | None = None
) -> pl.DataFrame:
    """A results file as a polars frame, whatever program or spreadsheet last saved it.

    It reads delimited text (plain, gzip or bgzip), Parquet, Arrow and xlsx, told apart by their
    content; `-` is standard input. A column of text becomes numbers only if every cell is
    plainly a number, so `007`, `1E5` and a gene called `NA` stay as written. What cannot be read
    for certain is an `FDRError` that names the line.

    `p` names the p-value columns, which must parse; by default it is the one with a usual name,
    and `p=[]` names none. `sheet` picks a worksheet.

    >>> _ = Path("german.csv").write_text("Ergebnisse\\ngene;p\\nNA;0,25\\n007;NA\\n")
    >>> fdr.read_table("german.csv").rows()
    [('NA', 0.25), ('007', None)]
    """
    named = None if p is None else [p] if isinstance(p, str) else list(p)
    source = Source(path)
    return load(source, open_text(source, named or [], sheet)).typed(named)
