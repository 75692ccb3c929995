"""Worksheets as frames of strings."""

import datetime
import warnings
from collections.abc import Sequence
from typing import Any

import polars as pl

from fdr_frames._files.layout import MOST_TITLES, grid_layout
from fdr_frames._files.source import Source
from fdr_frames._verbs.guessing import is_p_name


def _as_text(cell: Any) -> str:
    """A cell's value, not its display format, so that 1e-30 is not read as 0.00."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return "" if cell is None else str(cell).strip()


def _grids(source: Source, sheet: str | None) -> dict[str, list[list[str]]]:
    # polars' own Excel reader turns the numbers under a title into text of nine decimals.
    import openpyxl

    grids = {}
    with source.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles, which are not read.
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for page in book.worksheets:
                if sheet in (None, page.title):
                    page.reset_dimensions()  # Some programs record a size that is too small.
                    grids[page.title] = [list(map(_as_text, row)) for row in page.values]
        except Exception as error:  # openpyxl raises whatever its zip and XML parsers do.
            raise source.error(f"it is a zip file, but no sound xlsx workbook ({error}).") from None
    if not grids:
        raise source.error(
            f"it has no sheet {sheet!r}, only {', '.join(map(repr, book.sheetnames))}."
        )
    return {title: grid for title, grid in grids.items() if any(map(any, grid))}


class ExcelSheet:
    def __init__(self, source: Source, wanted: Sequence[str], sheet: str | None) -> None:
        grids = _grids(source, sheet)
        titles = [
            title
            for title, grid in grids.items()
            if any(is_p_name(c) or c in wanted for row in grid[:MOST_TITLES] for c in row)
        ] or list(grids)
        if len(titles) > 1:
            raise source.error(
                f"the sheets {', '.join(map(repr, titles))} all hold tables. Name one as `sheet`."
            )
        grid = grids[titles[0]] if titles else []
        if len(grids) > 1:
            source.tell(f"reading the sheet {titles[0]!r}.")
        width = max(map(len, grid), default=0)
        grid = [row + [""] * (width - len(row)) for row in grid]
        self.layout = grid_layout(source, grid, wanted)
        first = self.layout.header.next_line
        self._rows = {n: row for n, row in enumerate(grid[first:], first + 1) if any(row)}
        self.schema = pl.Schema(dict.fromkeys(self.layout.names, pl.String))

    def batches(self) -> list[pl.DataFrame]:
        rows = [[cell or None for cell in row] for row in self._rows.values()]
        return [pl.DataFrame(rows, self.schema, orient="row")]

    def line_of(self, row: int) -> int | None:
        return list(self._rows)[row]
