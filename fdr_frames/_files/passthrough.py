"""Text in and text out, parsing only the columns that are read.

Most of the time of a run on a large file would go into splitting cells and joining them again.
"""

from collections.abc import Iterator
from itertools import accumulate

import polars as pl

from fdr_frames._core.compiling.threads import map_ahead
from fdr_frames._engines.polars import frame_of
from fdr_frames._files.delimited import Block, DelimitedFile
from fdr_frames._files.scanning import side_by_side
from fdr_frames._files.writing import as_text, header_line

SMALLEST_BYTES = 64 << 20  # Below this, loading the compiled kernel takes longer than it saves.


class Passthrough:
    """The rows as they will be written, and `frame`, which has the columns `names` alone."""

    def __init__(self, file: DelimitedFile, names: list[str], separator: str) -> None:
        self._file, self._names, self._separator = file, names, separator
        parts = list(file.each_block(self._split))
        self._rows = [(text, cells.height) for text, cells in parts]
        empty = frame_of(pl.Series(name, [], pl.String) for name in names)
        self.frame = pl.concat([empty, *(cells for _, cells in parts)], rechunk=False)

    @staticmethod
    def suits(file: DelimitedFile) -> bool:
        """Not where the whole file must be seen to know its columns or its last row."""
        large = file.source.size * (4 if file.source.packing else 1) >= SMALLEST_BYTES
        return large and len(file.schema) > 1 and not file.layout.unnamed

    def _split(self, block: Block) -> tuple[bytes, pl.DataFrame]:
        cells = self._file.plain_columns(block, self._names, self._separator)
        if cells is not None:
            return block.text, cells
        frame = self._file.parse(block)
        return as_text(frame, self._separator), frame_of(frame[n] for n in self._names)

    def text(self, new: pl.DataFrame) -> Iterator[bytes | memoryview]:
        """The header and the rows, with the new columns on their right."""
        names = [*self._file.schema, *new.columns]
        yield header_line(names, self._file.layout.written_names, self._separator)
        # Formatting the default π0 of 1 on every row would take a fifth of the time.
        ones = [c.name for c in new if c.dtype == pl.Float64 and c.eq_missing(1.0).all()]

        def joined(part: tuple[int, tuple[bytes, int]]) -> memoryview:
            start, (text, height) = part
            rows = new.slice(start, height).with_columns(**dict.fromkeys(ones, pl.lit("1.0")))
            added = as_text(rows, self._separator)
            return side_by_side(text, added, self._separator)

        starts = accumulate((height for _, height in self._rows), initial=0)
        yield from map_ahead(joined, zip(starts, self._rows, strict=False))
