"""Reading and writing result files. Only `read_table` is public, as `fdr_frames.read_table`."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fdr_frames._docstrings import documented

if TYPE_CHECKING:
    import polars as pl


@documented()
def read_table(
    path: str | os.PathLike[str], *, p: str | Sequence[str] | None = None, sheet: str | None = None
) -> "pl.DataFrame":
    """Read a results file, whatever program or spreadsheet last saved it.

    A column of text becomes numbers only if every cell is plainly a number, so `007`, `1E5` and a
    gene called `NA` stay as written. What cannot be read for certain is an `FDRError` that names
    the line.

    Parameters
    ----------
    path : str or path
        Delimited text (plain or compressed), Parquet, Arrow or an Excel workbook. The content tells
        which, not the name. `-` is standard input.
    p : str or list of str, optional
        The columns that must parse as numbers. By default it is the one with a usual name for
        p-values, and `p=[]` names none.
    sheet : str, optional
        The worksheet of an Excel workbook.

    Returns
    -------
    polars.DataFrame
        The table. Use `.to_pandas()` for pandas.

    Examples
    --------
    >>> _ = Path("german.csv").write_text("Ergebnisse\\ngene;p\\nNA;0,25\\n007;NA\\n")
    >>> fdr.read_table("german.csv").rows()
    [('NA', 0.25), ('007', None)]
    """
    from fdr_frames._files.loading import load, open_text
    from fdr_frames._files.source import Source

    named = None if p is None else [p] if isinstance(p, str) else list(p)
    source = Source(path)
    return load(source, open_text(source, named or [], sheet)).typed(named)
