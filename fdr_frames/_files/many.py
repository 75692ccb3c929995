"""Several files as one table that is read in passes."""

import glob
import os
from collections.abc import Iterator, Sequence

import polars as pl
from tqdm import tqdm

from fdr_frames._core.errors import FDRError
from fdr_frames._engines.polars_lazy import PolarsLazy
from fdr_frames._files.cells import TextTable
from fdr_frames._files.loading import blaming, open_text, scan_binary
from fdr_frames._files.source import Source


def expand(patterns: Sequence[str]) -> list[str]:
    paths: list[str] = []
    for pattern in patterns:
        literal = pattern == "-" or os.path.exists(pattern) or not glob.has_magic(pattern)
        matches = [pattern] if literal else sorted(glob.glob(pattern, recursive=True))
        if not matches:
            raise FDRError(f"No file matches {pattern}.")
        paths += matches
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise FDRError("A file is listed twice, so its tests would count twice.")
    return paths


class _File:
    def __init__(self, path: str, wanted: Sequence[str], sheet: str | None) -> None:
        self.source = Source(path)
        self.text = open_text(self.source, wanted, sheet)
        self.schema = self.text.schema if self.text else scan_binary(self.source).collect_schema()

    def batches(self, names: list[str] | None) -> Iterator[pl.DataFrame]:
        if self.text:
            yield from self.text.batches()
        else:
            with blaming(self.source):
                yield from PolarsLazy(scan_binary(self.source)).batches(names)


class ManyFiles(PolarsLazy):
    table = TextTable

    def __init__(self, paths: Sequence[str], wanted: Sequence[str], sheet: str | None) -> None:
        self.files = [_File(path, wanted, sheet) for path in paths]
        first, self._passes = self.files[0], 0
        for file in self.files:
            if file.schema != first.schema:
                raise file.source.error(
                    f"its columns or their types differ from those of {first.source.name}."
                )
        super().__init__(pl.LazyFrame(schema=first.schema))
        self._sizes: list[int] = []

    def batches(self, names: list[str] | None) -> Iterator[pl.DataFrame]:
        self._passes += 1
        total, sizes = sum(self._sizes) or None, [0] * len(self.files)
        with tqdm(
            desc=f"Pass {self._passes}",
            total=total,
            unit=" rows",
            unit_scale=True,
            delay=1,
            mininterval=1,
        ) as progress:
            for index, file in enumerate(self.files):
                for batch in file.batches(names):
                    sizes[index] += batch.height
                    progress.update(batch.height)
                    yield batch
        if self._sizes and sizes != self._sizes:
            raise FDRError("A file changed while it was being read.")
        self._sizes = sizes

    def place_of(self, row: int) -> str:
        """The file, and the line if it has lines, of a row of the whole table."""
        for file, size in zip(self.files, self._sizes, strict=True):
            if row < size:
                where = f"line {file.text.line_of(row)}" if file.text else f"row {row}"
                return f"{file.source.name}, {where}"
            row -= size
        raise IndexError(row)
