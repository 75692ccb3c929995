"""From a path to the bytes of a table, however they are packed."""

import bz2
import gzip
import io
import logging
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from fdr_frames._core.errors import FDRError

log = logging.getLogger("fdr_frames")

BLOCK_BYTES = 8 << 20
KINDS = {
    b"PAR1": "parquet",
    b"ARROW1": "arrow",
    b"\xff\xff\xff\xff": "arrow-stream",
    b"PK\x03\x04": "zip",
    b"\xd0\xcf\x11\xe0": "xls",
    b"\x1f\x8b": "gzip",
    **{b"BZh%d1AY" % level: "bzip2" for level in range(1, 10)},
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # As pzstd starts.
}
BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
MOST_KEPT = 2 << 30  # Of a packed file that is not text, and so must be unpacked in memory.


def _kind_of(start: bytes) -> str:
    return next((kind for magic, kind in KINDS.items() if start.startswith(magic)), "text")


def _zstd(file: IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.CompressedInputStream(pa.PythonFile(file, "r"), "zstd")


def _members(file: IO[bytes]) -> list[str]:
    names = zipfile.ZipFile(file).namelist()
    return [n for n in names if not (n.endswith(("/", ".DS_Store")) or n.startswith("__MACOSX"))]


def _unzip(file: IO[bytes]) -> Any:
    return zipfile.ZipFile(file).open(_members(file)[0])


UNPACKERS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
    "zstd": _zstd,
    "zip": _unzip,
}
DAMAGE = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Source:
    """A file that can be read several times. A pipe is read once and kept."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path, self._kept = os.path.expanduser(os.fspath(path)), None
        self.name = "standard input" if self.path == "-" else self.path
        self._logged: set[str] = set()
        if self.path == "-":
            self._kept = sys.stdin.buffer.read()
        elif not os.path.isfile(self.path):
            with self.open() as file:
                self._kept = file.read()
        self._identify()
        if self.packing and self.kind != "text":  # Such as .parquet.gz, or a .gz in a zip.
            unpacked = io.BytesIO()
            for piece in self.pieces():
                if unpacked.write(piece) and unpacked.tell() > MOST_KEPT:
                    raise self.error(f"it unpacks to over {MOST_KEPT >> 30} GiB. Unpack it first.")
            self._kept = unpacked.getvalue()
            self._identify()
            if self.packing and self.kind != "text":
                raise self.error("it is packed several times over. Unpack it first.")

    def _identify(self) -> None:
        with self.open() as file:
            self._start, self.size = file.read(18), file.seek(0, os.SEEK_END)
            self.kind, self.packing = _kind_of(self._start), None
            if self.kind == "zip":
                try:
                    members = _members(file)
                except zipfile.BadZipFile:
                    raise self.error(
                        "it is a zip or xlsx file that is damaged or cut off."
                    ) from None
                if "xl/workbook.xml" in members:
                    self.kind = "xlsx"
                elif len(members) != 1:
                    raise self.error(f"it is a zip of {len(members)} files, not of one table.")
        if self.kind in UNPACKERS:
            self.packing = self.kind
            self.kind = _kind_of(next(self.pieces(18)))

    def error(self, problem: str) -> FDRError:
        return FDRError(f"Cannot read {self.name}: {problem}")

    def log_once(self, decision: str) -> None:
        """Log a choice that the user may want to check, once."""
        if decision not in self._logged:
            self._logged.add(decision)
            log.info("%s: %s", self.name, decision)

    @property
    def for_polars(self) -> str | io.BytesIO:
        return os.path.abspath(self.path) if self._kept is None else io.BytesIO(self._kept)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            file = open(self.path, "rb") if self._kept is None else io.BytesIO(self._kept)  # noqa: SIM115
        except OSError as error:
            raise self.error(f"{str(error.strerror).lower()}.") from None
        with file:
            yield file

    def pieces(self, size: int = 0) -> Iterator[bytes]:
        """The unpacked bytes, in pieces of up to about BLOCK_BYTES."""
        # A small file comes in several too, so that one is parsed while the next is checked.
        size = size or min(BLOCK_BYTES, max(1 << 20, self.size // 8))
        with self.open() as file:
            if self.packing is None:
                yield from iter(lambda: file.read(size), b"")
                return
            lines, held = 0, bytearray()
            try:
                unpacked = UNPACKERS[self.packing](file)
                # In small steps, so that an error can say how far the file was sound.
                for piece in iter(lambda: unpacked.read1(1 << 16), b""):
                    lines += piece.count(b"\n")
                    held += piece
                    if len(held) >= size:
                        yield bytes(held)
                        held.clear()
                if self.packing == "gzip" and self._start[12:14] == b"BC":
                    # bgzip cut between two blocks is valid gzip; only its end mark tells.
                    file.seek(max(0, self.size - len(BGZIP_END)))
                    if file.read()[10:] != BGZIP_END[10:]:
                        raise EOFError
            except DAMAGE as error:
                cut_off = isinstance(error, EOFError) or "Truncated" in str(error)
                fault = (
                    "encrypted" if "password" in str(error) else "cut off" if cut_off else "damaged"
                )
                raise self.error(
                    f"the {self.packing} data is {fault} after line {lines:,}. "
                    "Copy or write it again."
                ) from None
            yield bytes(held)
