"""What a command does: read, compute, write, report."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

import polars as pl

from fdr_frames._cli import options as o
from fdr_frames._cli.report import show_families, working
from fdr_frames._core.checking.parameters import choice
from fdr_frames._core.errors import BadValuesError, FDRError
from fdr_frames._files import writing
from fdr_frames._files.cells import TextTable
from fdr_frames._files.delimited import DelimitedFile
from fdr_frames._files.loading import Loaded, Text, load, open_text, scan_binary
from fdr_frames._files.many import ManyFiles, expand
from fdr_frames._files.passthrough import Passthrough
from fdr_frames._files.source import Source
from fdr_frames._procedures.base import Procedure
from fdr_frames._procedures.lookup import plan_of
from fdr_frames._procedures.plan import Plan
from fdr_frames._verbs.annotate import annotation
from fdr_frames._verbs.discoveries import streamed
from fdr_frames._verbs.names import checked_name
from fdr_frames._verbs.request import Request
from fdr_frames._verbs.summary import summary


@dataclass(frozen=True)
class Job:
    """The fields are the options that every command has."""

    paths: o.Files
    p: o.P = None
    z: o.Z = None
    by: o.By = None
    sheet: o.Sheet = None
    output: o.Output = None
    format: o.Format = None

    def __post_init__(self) -> None:
        if self.p and self.z:
            raise FDRError("Give --p or --z, not both.")

    @property
    def _wanted(self) -> list[str]:
        return [name.removeprefix("#") for name in self.p or self.z or []]

    def columns(self, present: Sequence[str]) -> dict[str, Any]:
        """`p` or `z`, and `by`. A name may be a list with commas, or keep its header's #."""

        def resolved(names: Sequence[str] | None) -> list[str]:
            lists = ([name] if name in present else name.split(",") for name in names or [])
            return [n if n in present else n.removeprefix("#") for each in lists for n in each]

        tested = resolved(self.p or self.z)
        one_or_list = tested[0] if len(tested) == 1 else tested or None
        return {"p": None, "z" if self.z else "p": one_or_list, "by": resolved(self.by)}

    def _open(self) -> tuple[Source, Text | None]:
        paths = expand(self.paths)
        if len(paths) > 1:
            raise FDRError("Several files need --discoveries. Otherwise give one file.")
        source = Source(paths[0])
        return source, open_text(source, self._wanted, self.sheet)

    def load(self) -> Loaded:
        with working("Reading"):
            return load(*self._open())

    def _format(self, text: Text | None) -> str:
        if self.output not in (None, "-"):
            writing.check_writable(str(self.output))
            if self.format is None and writing.descriptor_of(str(self.output)) is None:
                return writing.format_of(str(self.output))
        if self.format is not None:
            return choice("--format", self.format, tuple(dict.fromkeys(writing.FORMATS.values())))
        return "csv" if text and text.layout.separator in ",;" else "tsv"

    def _emit(self, write: Callable[[IO[bytes]], None]) -> None:
        if self.output not in (None, "-"):
            with working("Writing"), writing.replacing(str(self.output)) as file:
                write(file)
            return
        try:
            write(sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except (pl.exceptions.PolarsError, OSError) as error:
            if isinstance(error, BrokenPipeError) or "Broken pipe" in str(error):
                os._exit(0)  # The reader has all that it wants.
            raise OSError(f"cannot write to standard output: {error}") from None

    def _write(self, result: Loaded, kind: str, numeric: list[str], keys: list[str]) -> None:
        if kind in writing.BINARY:
            frame = result.typed(numeric, keys)
        else:
            written = result.text.layout.written_names if result.text else {}
            frame = result.frame.rename(written, strict=False)
        self._emit(partial(writing.write_table, frame, kind=kind))

    def annotate(self, procedure: Procedure, name: str | None, discoveries: bool = False) -> None:
        name = None if name is None else checked_name(name)
        run = self._discoveries if discoveries else self._all_rows
        frame, request = run(plan := plan_of(procedure), name)
        show_families(frame, plan, request, name, only_rejected=discoveries)

    def _all_rows(self, plan: Plan, name: str | None) -> tuple[pl.DataFrame, Request]:
        source, text = self._open()
        kind = self._format(text)
        # The call is checked on the header, before a long read.
        head = TextTable(
            pl.DataFrame(schema=text.schema if text else scan_binary(source).collect_schema())
        )
        request = Request.of(head, others=plan.reads, **self.columns(head.columns))
        step = annotation(head, plan, request, name)
        outputs = [
            output
            for column in request.tested
            for output in request.outputs(column, plan, name).values()
        ]
        appends_text = kind not in writing.BINARY and set(outputs).isdisjoint(head.columns)
        rows = None
        with working("Reading"), ThreadPoolExecutor(1) as pool:
            # A run on no rows starts Numba while the file is read.
            pool.submit(step.compute, head)
            if appends_text and isinstance(text, DelimitedFile) and Passthrough.suits(text):
                rows = Passthrough(text, request.reads, writing.separator_of(kind))
            loaded = Loaded(rows.frame, source.name, text) if rows else load(source, text)
        with loaded.naming_lines(), working("Testing"):
            frame = TextTable(loaded.frame).extend(step)
        if rows:
            self._emit(partial(writing.write_text, rows.text(frame[outputs]), kind=kind))
        else:
            self._write(replace(loaded, frame=frame), kind, request.tested, request.keys)
        return frame, request

    def _discoveries(self, plan: Plan, name: str | None) -> tuple[pl.DataFrame, Request]:
        files = ManyFiles(expand(self.paths), self._wanted, self.sheet)
        first = files.files[0]
        kind = self._format(first.text)
        request = Request.of(files, others=plan.reads, **self.columns(files.columns))
        try:
            frame = streamed(files, plan, request, name)().frame
        except BadValuesError as error:
            raise FDRError(f"{files.place_of(error.found.row)}: {error}") from None
        self._write(
            Loaded(frame, first.source.name, first.text), kind, request.tested, request.keys
        )
        return frame, request

    def summary(self, procedures: Sequence[Procedure]) -> None:
        loaded = self.load()
        kind, columns = self._format(loaded.text), self.columns(loaded.frame.columns)
        with loaded.naming_lines(), working("Testing"):
            lines = summary(TextTable(loaded.frame), *procedures, **columns)
        self._write(replace(loaded, frame=lines), kind, [], columns["by"])
