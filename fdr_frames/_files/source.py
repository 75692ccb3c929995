"""From a path to bytes, and from bytes to UTF-8 text."""

import codecs
import gzip
import io
import logging
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from fdr_frames._core.errors import FDRError

log = logging.getLogger("fdr_frames")

BLOCK_BYTES = 8 << 20
KINDS = {
    b"PAR1": "parquet",
    b"ARROW1": "arrow",
    b"\xff\xff\xff\xff": "arrow-stream",
    b"PK\x03\x04": "xlsx",
}
UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as xlsx or CSV",
    b"BZh91AY": "compressed with bzip2: decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: decompress it, or use gzip",
}
# UTF-32's marks begin with UTF-16's, so they come first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class Source:
    """A file that can be read several times. A pipe is read once and kept."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path, self._kept = os.path.expanduser(os.fspath(path)), None
        self.name = "standard input" if self.path == "-" else self.path
        self._told: set[str] = set()
        if self.path == "-":
            self._kept = sys.stdin.buffer.read()
        elif not os.path.isfile(self.path):
            with self.open() as file:
                self._kept = file.read()
        with self.open() as file:
            self._start = file.read(18)
        for magic, what in UNREADABLE.items():
            if self._start.startswith(magic):
                raise self.error(f"it is {what}.")
        self.kind = next((k for magic, k in KINDS.items() if self._start.startswith(magic)), "text")

    def error(self, problem: str) -> FDRError:
        return FDRError(f"Cannot read {self.name}: {problem}")

    def tell(self, decision: str) -> None:
        """Log a choice that the user may want to check, once."""
        if decision not in self._told:
            self._told.add(decision)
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

    def _decompressed(self) -> Iterator[bytes]:
        with self.open() as file:
            if not self._start.startswith(b"\x1f\x8b"):
                yield from iter(lambda: file.read(BLOCK_BYTES), b"")
                return
            lines, unzipped = 0, gzip.GzipFile(fileobj=file)
            held = bytearray()
            try:
                # In small steps, so that an error can say how far the file was sound.
                for piece in iter(lambda: unzipped.read1(1 << 16), b""):
                    lines += piece.count(b"\n")
                    held += piece
                    if len(held) >= BLOCK_BYTES:
                        yield bytes(held)
                        held.clear()
                if self._start[12:14] == b"BC":
                    # bgzip cut between two blocks is valid gzip; only its end mark tells.
                    file.seek(max(0, file.seek(0, os.SEEK_END) - len(BGZIP_END)))
                    if file.read()[10:] != BGZIP_END[10:]:
                        raise EOFError
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                fault = "cut off" if isinstance(error, EOFError) else "damaged"
                raise self.error(
                    f"the gzip data is {fault} after line {lines:,}. Copy or write it again."
                ) from None
            yield bytes(held)

    def chunks(self) -> Iterator[bytes]:
        """The text in pieces. UTF-16 and UTF-32 become UTF-8; lone CRs become line feeds."""
        pieces = self._decompressed()
        piece = next(pieces, b"")
        wide = _wide_encoding(piece)
        decoder = codecs.getincrementaldecoder(wide or "utf-8")()
        old_mac = None
        try:
            while piece:
                if wide:
                    piece = decoder.decode(piece).encode()
                if old_mac is None:
                    old_mac = piece.count(b"\r", 0, 1 << 20) > 2 * piece.count(b"\n", 0, 1 << 20)
                    while piece.startswith(codecs.BOM_UTF8):
                        piece = piece[len(codecs.BOM_UTF8) :]
                yield piece.replace(b"\r", b"\n") if old_mac else piece
                piece = next(pieces, b"")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            raise self.error(f"it starts as {wide} text, but is damaged or cut off.") from None


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 and not odd.count(0) else None


class Decoder:
    """Whole lines as UTF-8. What is not UTF-8 is Windows-1252, unless the file mixes the two."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._seen: set[str] = set()

    def __call__(self, block: bytes, first_line: int, is_ascii: bool) -> bytes:
        def refuse(position: int, problem: str) -> FDRError:
            line = first_line + block.count(b"\n", 0, position)
            return self._source.error(f"line {line:,} {problem}")

        if b"\0" in block:
            raise refuse(block.index(0), "has a NUL byte, so this is not text, or it is damaged.")
        if is_ascii:
            return block
        position, converted = 0, block
        try:
            block.decode()
            self._seen.add("utf-8")
        except UnicodeDecodeError as error:
            position = error.start
            self._seen.add("cp1252")
            if not block.decode(errors="ignore").isascii():
                self._seen.add("utf-8")
            try:
                converted = block.decode("cp1252").encode()
            except UnicodeDecodeError as other:
                raise refuse(
                    other.start, "is neither UTF-8 nor Windows-1252. Save it as UTF-8."
                ) from None
            self._source.tell("not UTF-8, so it is read as Windows-1252.")
        if len(self._seen) > 1:
            raise refuse(position, "is not in the encoding of other lines. Save it as UTF-8.")
        return converted
