"""Delimited text as frames of strings, a block at a time.

polars parses each block that is regular. Any other goes through Python's `csv`, which is slower
but knows the line of every record.
"""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from fdr_frames._core.compiling.threads import ahead
from fdr_frames._core.errors import counted
from fdr_frames._engines.polars import frame_of
from fdr_frames._files.layout import SPACES, text_layout
from fdr_frames._files.scanning import (
    FEED,
    count_byte,
    needs_trimming,
    spaces_to_tabs,
    whole_records,
)
from fdr_frames._files.source import Decoder, Source

LONGEST_LINE = 16 << 20
SAMPLE_BYTES = 4 << 20  # Beyond the comments; very wide tables are judged on fewer rows.
# polars would skip these as a byte-order mark or a blank line, or take them for zlib data.
MISLEADING_STARTS = (b"\xef\xbb\xbf", b"\n", b"\r", b"x^")
END_OF_FILE = b"\x1a"  # Old Windows tools leave it.


class Block(NamedTuple):
    text: bytes
    first_line: int
    lines: int
    is_ascii: bool
    regular: bool | None = None  # Whether all records are sound; None if nobody has looked.


def _whole_lines(source: Source) -> Iterator[Block]:
    """Blocks of whole lines in UTF-8."""
    decode, rest, line = Decoder(source), b"", 1

    def block(text: bytes) -> Block:
        is_ascii = np.frombuffer(text, np.uint8).max() < 128
        return Block(decode(text, line, is_ascii), line, count_byte(text, FEED), is_ascii)

    for chunk in source.chunks():
        first_end = chunk.find(b"\n")
        if len(rest) + (first_end if first_end >= 0 else len(chunk)) > LONGEST_LINE:
            raise source.error(
                f"line {line:,} is longer than the limit of {LONGEST_LINE >> 20} MiB."
            )
        if first_end < 0:
            rest += chunk
            continue
        end = chunk.rfind(b"\n") + 1
        whole, rest = block(b"".join([rest, memoryview(chunk)[:end]])), chunk[end:]
        yield whole
        line += whole.lines
    if rest := rest.rstrip(END_OF_FILE):
        yield block(rest + b"\n")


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
        for block in _whole_lines(self.source):
            for line in io.BytesIO(block.text):
                text = line.decode().rstrip("\r\n")
                lines.append("##" if text.startswith("##") else text)
                if text.strip() and not text.startswith("#"):
                    rows, size = rows + 1, size + len(line)
                if rows > 400 or (size > SAMPLE_BYTES and rows > 3):
                    return lines
        return lines

    def blocks(self) -> Iterator[Block]:
        """Whole records below the header."""
        body, rest, rest_line = self.layout.header.next_line + 1, b"", 0
        for text, line, lines, is_ascii, regular in _whole_lines(self.source):
            if line < body:
                text, line, lines = text.split(b"\n", body - line)[-1], body, lines - (body - line)
            if self.layout.separator == SPACES:
                text = spaces_to_tabs(text)
            if rest:
                text, line, is_ascii, rest = rest + text, rest_line, False, b""
            if b'"' in text:
                end, regular = whole_records(text, self._separator, len(self.schema))
                text, rest = text[:end], text[end:]
                lines = count_byte(text, FEED)
                rest_line = line + lines
            if text:
                yield Block(text, line, lines, is_ascii, regular)
            if len(rest) > LONGEST_LINE:
                break
        if rest:
            raise self.source.error(f"a quote that opens in line {rest_line:,} is never closed.")

    def _records(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        """Each record that holds data, with its line."""
        lines, first_line = io.StringIO(block.text.decode(), newline="\n"), block.first_line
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
            raise self.source.error(
                f"line {line:,} has a stray line break inside a field."
            ) from None

    def _check_quotes(self, cells: list[str], line: int) -> None:
        """Two stray quotes must not swallow the rows between them as one cell."""
        parts = self._separator.join(cells).split("\n")
        if all(part.count(self._separator) == len(self.schema) - 1 for part in parts):
            raise self.source.error(f"a stray quote in line {line:,} runs on into the next rows.")

    def _by_polars(self, block: Block) -> pl.DataFrame | None:
        text, quoted = block.text, block.regular is not None
        if block.regular is False or text.startswith(MISLEADING_STARTS):
            return None
        try:
            frame = pl.read_csv(
                text,
                has_header=False,
                separator=self._separator,
                schema=self.schema,
                quote_char='"' if quoted else None,
            )
        except (pl.exceptions.PolarsError, OSError):
            return None
        # polars fills a short row with nulls, so a null at the end calls for a count.
        may_be_short = not quoted and frame[:, -1].has_nulls()
        if frame.height != block.lines or (
            may_be_short and not whole_records(text, self._separator, frame.width)[1]
        ):
            return None
        if quoted or not block.is_ascii or needs_trimming(text, self._separator):
            frame = frame.select(pl.all().str.strip_chars().replace("", None))
        if frame.width > 1 and all(column.has_nulls() for column in frame):
            frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))
        return frame

    def parse(self, block: Block) -> pl.DataFrame:
        frame = self._by_polars(block)
        if frame is not None:
            return frame
        rows = [[cell or None for cell in cells] for _, cells in self._records(block)]
        return pl.DataFrame(rows, self.schema, orient="row")

    def plain_columns(self, block: Block, names: list[str], separator: str) -> pl.DataFrame | None:
        """Some columns of a block whose text could be written out as it is; else None."""
        text, width, last = block.text, len(self.schema), self.layout.names[-1]
        simple = block.is_ascii and block.regular is None and separator == self._separator
        if not simple or text.startswith(MISLEADING_STARTS) or needs_trimming(text, separator):
            return None
        if count_byte(text, ord(separator)) != block.lines * (width - 1):
            return None
        scan = pl.scan_csv(
            text, has_header=False, separator=separator, schema=self.schema, quote_char=None
        )
        try:
            frame = scan.select(map(pl.selectors.by_name, {*names, last})).collect()
        except pl.exceptions.PolarsError:
            return None
        # With that many separators, a long row implies a short one, whose last cell is null.
        if frame[last].has_nulls():
            blank = f"\n{separator * (width - 1)}\n".encode()
            if blank in b"\n" + text or not whole_records(text, separator, width)[1]:
                return None
        return frame_of(frame[name] for name in names) if frame.height == block.lines else None

    def batches(self) -> Iterator[pl.DataFrame]:
        """Every cell as written, but trimmed, and null if empty."""
        return ahead(self.parse, self.blocks())

    def line_of(self, row: int) -> int | None:
        """Where a row of the table stands in the file."""
        for block in self.blocks():
            height = self.parse(block).height
            if row < height:
                return next(islice(self._records(block), row, None))[0]
            row -= height
        return None
