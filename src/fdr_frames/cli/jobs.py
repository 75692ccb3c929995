"""What a command does: read, compute, write, report."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

import fdr_frames as fdr
from fdr_frames.cli.report import show_families, working
from fdr_frames.core.errors import BadValuesError, FDRError
from fdr_frames.core.parameters import choice
from fdr_frames.files.cells import TextTable
from fdr_frames.files.loading import Loaded, load
from fdr_frames.files.many import ManyFiles, expand
from fdr_frames.files.writing import (
    BINARY,
    FORMATS,
    check_writable,
    format_of,
    replacing,
    write_table,
)
from fdr_frames.procedures.base import Procedure
from fdr_frames.verbs.discoveries import streamed
from fdr_frames.verbs.request import Request, checked_name


@dataclass(frozen=True)
class Job:
    paths: Sequence[str]
    p: Sequence[str] | None
    by: Sequence[str] | None
    output: str | None
    format: str | None
    sheet: str | None
    is_z: bool = False

    @property
    def _wanted(self) -> list[str]:
        return [name.removeprefix("#") for name in self.p or []]

    def columns(self, present: Sequence[str]) -> dict[str, Any]:
        """`p` or `z`, and `by`. A name may be a list with commas, or keep its header's #."""

        def resolved(names: Sequence[str] | None) -> list[str]:
            parts = [p for name in names or [] for p in ([name] if name in present else name.split(","))]
            return [part if part in present else part.removeprefix("#") for part in parts]

        tested = resolved(self.p)
        one_or_list = tested[0] if len(tested) == 1 else tested or None
        return {"z" if self.is_z else "p": one_or_list, "by": resolved(self.by)}

    def load(self) -> Loaded:
        paths = expand(self.paths)
        if len(paths) > 1:
            raise FDRError("Several files need --discoveries. Otherwise give one file.")
        with working(f"Reading {paths[0]}"):
            return load(paths[0], self._wanted, self.sheet)

    def _format(self) -> str | None:
        """None leaves it to the input."""
        to_file = self.output not in (None, "-")
        if to_file:
            check_writable(str(self.output))
        if self.format is not None:
            return choice("--format", self.format, tuple(dict.fromkeys(FORMATS.values())))
        return format_of(str(self.output)) if to_file else None

    def _write(self, result: Loaded, kind: str | None, numeric: list[str], keys: list[str]) -> None:
        layout = result.text.layout if result.text else None
        kind = kind or ("csv" if layout and layout.separator in ",;" else "tsv")
        if kind in BINARY:
            frame = result.typed(numeric, keys)
        else:
            frame = result.frame.rename(layout.written_names if layout else {}, strict=False)
        if self.output in (None, "-"):
            try:
                write_table(frame, sys.stdout.buffer, kind)
            except (BrokenPipeError, pl.exceptions.PolarsError, OSError) as error:
                if "Broken pipe" not in str(error):
                    raise FDRError(f"Cannot write to standard output: {error}.") from None
                os._exit(0)  # The reader has all that it wants.
            return
        with working(f"Writing {self.output}"), replacing(str(self.output)) as file:
            write_table(frame, file, kind)

    def annotate(self, procedure: Procedure, name: str | None, discoveries: bool = False) -> None:
        kind = self._format()
        name = None if name is None else checked_name(name)
        named = procedure._named_columns().items()
        if discoveries:
            files = ManyFiles(expand(self.paths), self._wanted, self.sheet)
            request = Request.of(files, named=named, **self.columns(files.columns))
            try:
                frame = streamed(files, procedure, request, name)().frame
            except BadValuesError as error:
                raise FDRError(f"{files.place_of(error.row)}: {error}") from None
            result = Loaded(frame, files.files[0].source.name, files.files[0].text)
        else:
            result = self.load()
            table, columns = TextTable(result.frame), self.columns(result.frame.columns)
            request = Request.of(table, named=named, **({"p": None} | columns))
            with result.naming_lines(), working("Testing"):
                result = replace(result, frame=fdr.annotate(table, procedure, name=name, **columns))
        self._write(result, kind, request.tested, request.keys)
        show_families(result.frame, procedure, request, name, only_rejected=discoveries)

    def summary(self, procedures: Sequence[Procedure]) -> None:
        kind, loaded = self._format(), self.load()
        columns = self.columns(loaded.frame.columns)
        with loaded.naming_lines(), working("Testing"):
            lines = fdr.summary(TextTable(loaded.frame), *procedures, **columns)
        self._write(replace(loaded, frame=lines), kind, [], columns["by"])
