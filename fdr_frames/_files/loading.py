"""A whole file in memory."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from fdr_frames._core.compiling.threads import ahead
from fdr_frames._core.errors import BadValuesError, FDRError
from fdr_frames._engines.polars import frame_of, to_series
from fdr_frames._files.cells import TextTable, has_decimal_commas, inferred
from fdr_frames._files.delimited import DelimitedFile
from fdr_frames._files.excel import ExcelSheet
from fdr_frames._files.source import Source
from fdr_frames._verbs.guessing import is_p_name
from fdr_frames._verbs.names import existing_list

Text = DelimitedFile | ExcelSheet


@contextmanager
def blaming(source: Source) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).splitlines()[0]
        raise source.error(f"it is damaged or cut off ({reason}).") from None


def scan_binary(source: Source) -> pl.LazyFrame:
    with blaming(source):
        if source.kind == "parquet":
            frame = pl.scan_parquet(source.for_polars, glob=False, hive_partitioning=False)
        elif source.kind == "arrow":
            frame = pl.scan_ipc(source.for_polars, glob=False, hive_partitioning=False)
        else:
            frame = pl.read_ipc_stream(source.for_polars).lazy()
        frame.collect_schema()
    return frame


def open_text(source: Source, wanted: Sequence[str], sheet: str | None) -> Text | None:
    """The reader for a file whose cells are text; None for Parquet and Arrow."""
    if source.kind == "xlsx":
        return ExcelSheet(source, wanted, sheet)
    if sheet is not None:
        raise source.error("`sheet` was given, but it is not a workbook.")
    return DelimitedFile(source, wanted) if source.kind == "text" else None


@dataclass(frozen=True)
class Loaded:
    """A frame, and the text file that its strings came from, if any."""

    frame: pl.DataFrame
    name: str
    text: Text | None

    @contextmanager
    def naming_lines(self) -> Iterator[None]:
        """Add the file's own line number to an error about a cell."""
        try:
            yield
        except BadValuesError as error:
            line = self.text.line_of(error.found.row) if self.text else None
            place = self.name if line is None else f"{self.name}, line {line}"
            raise FDRError(f"{place}: {error}") from None

    def typed(self, numeric: Sequence[str] | None, keys: Sequence[str] = ()) -> pl.DataFrame:
        """Strings made numbers. The `numeric` columns must parse, and `keys` stay distinct."""
        if self.text is None:
            return self.frame
        table = TextTable(self.frame)
        candidates = [name for name in table.columns if is_p_name(name)]
        if numeric is None:
            numeric = candidates if len(candidates) == 1 else []
        numeric = existing_list(table, "p", list(numeric))
        with self.naming_lines():
            parsed = {name: to_series(name, table.numbers(name)) for name in numeric}
        decimal_comma = has_decimal_commas(self.frame, self.text.layout.separator)

        def convert(column: pl.Series) -> pl.Series:
            if column.name in parsed:
                return parsed[column.name]
            typed = inferred(column, decimal_comma)
            merges = column.name in keys and typed.n_unique() < column.n_unique()
            return column if merges else typed

        return frame_of(ahead(convert, self.frame))


def load(source: Source, text: Text | None) -> Loaded:
    if text is None:
        scan = scan_binary(source)
        with blaming(source):
            return Loaded(scan.collect(), source.name, None)
    frame = pl.concat([pl.DataFrame(schema=text.schema), *text.batches()], rechunk=False)
    if frame.width == 1:
        # In a single column a blank line is an empty cell, except at the end.
        filled = frame.to_series().is_not_null().arg_true()
        frame = frame.head(filled[-1] + 1 if len(filled) else 0)
    # A column with no name and no cell is a stray separator.
    stray = [name for name in text.layout.unnamed if frame[name].null_count() == frame.height]
    return Loaded(frame_of(c for c in frame if c.name not in stray), source.name, text)
