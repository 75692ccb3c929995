"""Delimited text as frames of strings, a block at a time.

polars parses each block that is regular. Any other goes through Python's `csv`, which is slower
but knows the line of every record.
"""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import polars as pl

from fdr_frames.core.errors import counted
from fdr_frames.files.layout import SPACES, text_layout
from fdr_frames.files.scanning import FEED, spaces_to_tabs, whole_records
from fdr_frames.files.source import Decoder, Source

LONGEST_LINE = 16 << 20
SAMPLE_BYTES = 4 << 20  # Beyond the comments; very wide tables are judged on fewer rows.
END_OF_FILE = b"\x1a"  # Old Windows tools leave it.


def _count_lines(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == FEED))


def _whole_lines(source: Source) -> Iterator[tuple[bytes, int]]:
    """Blocks of whole lines in UTF-8, each with the number of its first line."""
    decode, rest, line = Decoder(source), b"", 1
    for chunk in source.chunks():
        first_end = chunk.find(b"\n")
        if len(rest) + (first_end if first_end >= 0 else len(chunk)) > LONGEST_LINE:
            raise source.error(f"line {line:,} is longer than the limit of {LONGEST_LINE >> 20} MiB.")
        if first_end < 0:
            rest += chunk
            continue
        end = chunk.rfind(b"\n") + 1
        block, rest = b"".join([rest, memoryview(chunk)[:end]]), chunk[end:]
        yield decode(block, line), line
        line += _count_lines(block)
    if rest := rest.rstrip(END_OF_FILE):
        yield decode(rest + b"\n", line), line


class DelimitedFile:
    def __init__(self, source: Source, wanted: Sequence[str]) -> None:
        self.source = source
        if csv.field_size_limit() < LONGEST_LINE:
            csv.field_size_limit(LONGEST_LINE)
        self.layout = text_layout(source, self._first_lines(), wanted)
        self.schema = pl.Schema(dict.fromkeys(self.layout.names, pl.String))
        self._separator = "\t" if self.layout.separator == SPACES else self.layout.separator

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        rows = size = 0
        for block, _ in _whole_lines(self.source):
            for line in io.BytesIO(block):
                text = line.decode().rstrip("\r\n")
                lines.append("##" if text.startswith("##") else text)
                if text.strip() and not text.startswith("#"):
                    rows, size = rows + 1, size + len(line)
                if rows > 400 or (size > SAMPLE_BYTES and rows > 3):
                    return lines
        return lines

    def _blocks(self) -> Iterator[tuple[bytes, int, bool | None]]:
        """Whole records below the header, their first line, and whether they are known regular."""
        body, rest, rest_line = self.layout.header.next_line + 1, b"", 0
        for block, line in _whole_lines(self.source):
            if line < body:
                block, line = block.split(b"\n", body - line)[-1], body
            if self.layout.separator == SPACES:
                block = spaces_to_tabs(block)
            if rest:
                block, line = rest + block, rest_line
            regular, rest = None, b""
            if b'"' in block:
                end, regular = whole_records(block, self._separator, len(self.schema))
                block, rest = block[:end], block[end:]
                rest_line = line + _count_lines(block)
            if block:
                yield block, line, regular
            if len(rest) > LONGEST_LINE:
                break
        if rest:
            raise self.source.error(f"a quote that opens in line {rest_line:,} is never closed.")

    def _records(self, block: bytes, first_line: int) -> Iterator[tuple[int, list[str]]]:
        """Each record that holds data, with its line."""
        lines = io.StringIO(block.decode(), newline="\n")
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        width, line = len(self.schema), first_line
        unnamed = set(self.layout.unnamed)
        named = max((i for i, name in enumerate(self.schema, 1) if name not in unnamed), default=0)
        try:
            for record in reader:
                cells = [cell.strip() for cell in record] or [""]
                if first_line + reader.line_num > line + 1:
                    self._check_quotes(record, line)
                if len(cells) == width and (any(cells) or width == 1):
                    yield line, cells
                elif len(cells) > width and any(cells) and not any(cells[width:]):
                    yield line, cells[:width]
                elif named <= len(cells) < width and any(cells):
                    yield line, cells + [""] * (width - len(cells))
                elif cells[0].startswith("#") and not cells[0].startswith("#N/A"):
                    self.source.tell("comment lines among the rows are skipped.")
                elif any(cells):
                    raise self.source.error(
                        f"line {line:,} has {counted(len(cells), 'field')} where the header has "
                        f"{width}. The row is ragged: mend it, or remove it."
                    )
                line = first_line + reader.line_num
        except csv.Error:
            raise self.source.error(f"line {line:,} has a stray line break inside a field.") from None

    def _check_quotes(self, cells: list[str], line: int) -> None:
        """Two stray quotes must not swallow the rows between them as one cell."""
        parts = self._separator.join(cells).split("\n")
        if all(part.count(self._separator) == len(self.schema) - 1 for part in parts):
            raise self.source.error(f"a stray quote in line {line:,} runs on into the next rows.")

    def _by_polars(self, block: bytes, regular: bool | None) -> pl.DataFrame | None:
        # polars would take these for a byte-order mark or for compression.
        if regular is False or block.startswith((b"\xef\xbb\xbf", b"x^", b"\n", b"\r")):
            return None
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=self._separator,
                schema=self.schema,
                quote_char='"' if regular else None,
            )
        except (pl.exceptions.PolarsError, OSError):
            return None
        if frame.height != _count_lines(block):
            return None
        # polars fills a short row with nulls, so a null at the end calls for a count.
        may_be_short = regular is None and frame[:, -1].has_nulls()
        if may_be_short and not whole_records(block, self._separator, frame.width)[1]:
            return None
        if regular or b" " in block or not block.isascii() or self._has_stray_control(block):
            frame = frame.select(pl.all().str.strip_chars().replace("", None))
        if frame.width > 1 and all(column.has_nulls() for column in frame):
            frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))
        return frame

    def _has_stray_control(self, block: bytes) -> bool:
        return (self._separator != "\t" and b"\t" in block) or (b"\r" in block and b"\r\r" in block)

    def batches(self) -> Iterator[pl.DataFrame]:
        """Every cell as written, but trimmed, and null if empty."""
        for block, line, regular in self._blocks():
            frame = self._by_polars(block, regular)
            if frame is None:
                rows = [[cell or None for cell in cells] for _, cells in self._records(block, line)]
                frame = pl.DataFrame(rows, self.schema, orient="row")
            yield frame

    def line_of(self, row: int) -> int | None:
        """Where a row of the table stands in the file."""
        records = chain.from_iterable(self._records(b, line) for b, line, _ in self._blocks())
        return next((line for index, (line, _) in enumerate(records) if index == row), None)
