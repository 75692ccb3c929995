"""Writing a table whole or not at all."""

import gzip
import io
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from typing import IO

import polars as pl

from fdr_frames._core.compiling.threads import ahead
from fdr_frames._core.errors import FDRError
from fdr_frames._files.workbook import write_workbook

FORMATS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".txt": "tsv",
    ".tab": "tsv",
    ".csv.gz": "csv.gz",
    ".tsv.gz": "tsv.gz",
    ".txt.gz": "tsv.gz",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".arrow": "arrow",
    ".feather": "arrow",
    ".ipc": "arrow",
    ".xlsx": "xlsx",
}
TYPED = ("parquet", "arrow", "xlsx")
ROWS_AT_ONCE = 50_000


def format_of(path: str) -> str:
    for ending, name in FORMATS.items():
        if path.lower().endswith(ending):
            return name
    raise FDRError(f"Cannot tell the format of {path}. End it in one of {', '.join(FORMATS)}.")


def descriptor_of(path: str) -> int | None:
    """The open file that a path such as /dev/stdout stands for. It may be a job's log."""
    for _ in range(40):
        folder, name = os.path.split(os.path.abspath(path))
        folder = os.path.realpath(folder)
        if name.isdecimal() and folder in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def check_writable(path: str) -> None:
    """Fail before the work, not after it."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise FDRError(f"Cannot write {path}: it is a folder.")
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise FDRError(f"Cannot write {path}: its folder does not exist.")
    is_file = os.path.isfile(path) and descriptor_of(path) is None
    # Renaming over it would succeed, and root may write to anything.
    if is_file and not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
        raise FDRError(f"Cannot write {path}: it is read-only. Choose another name.")


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete."""
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.part")
    try:
        descriptor = descriptor_of(path)
        if descriptor is not None or (os.path.exists(path) and not os.path.isfile(path)):
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                yield stream
            return
        with open(draft, "xb") as file:
            if overwrites := os.path.exists(target):
                shutil.copymode(target, draft)
            yield file
            if overwrites:  # So that a power cut cannot lose the old file and the new one.
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, target)
    except BrokenPipeError:
        raise
    except (OSError, pl.exceptions.PolarsError) as error:
        reason = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise FDRError(f"Cannot write {path}: {reason}. No file was changed.") from None
    finally:
        with suppress(OSError):
            os.unlink(draft)


def separator_of(kind: str) -> str:
    return "," if kind.startswith("csv") else "\t"


def as_text(frame: pl.DataFrame, separator: str) -> bytes:
    # Not straight into the file: Python should raise a full disk or a closed pipe as what it is.
    buffer = io.BytesIO()
    frame.write_csv(buffer, separator=separator, include_header=False)
    return buffer.getvalue()


def header_line(names: Iterable[str], written: Mapping[str, str], separator: str) -> bytes:
    """As a row of text, since a frame cannot have two columns of one name."""
    return as_text(pl.DataFrame([[written.get(n, n) for n in names]], orient="row"), separator)


def write_text(pieces: Iterable[bytes | memoryview], file: IO[bytes], kind: str) -> None:
    if kind.endswith(".gz"):
        with gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0) as zipped:
            zipped.writelines(pieces)
    else:
        file.writelines(pieces)


def write_table(
    frame: pl.DataFrame, file: IO[bytes], kind: str, written: Mapping[str, str]
) -> None:
    """`written` has the headers that text and workbooks keep, where they differ from the names."""
    if kind == "parquet":
        return frame.write_parquet(file)
    if kind == "arrow":
        frame.write_ipc(file, compat_level=pl.CompatLevel.oldest())
        return None
    for name, dtype in frame.schema.items():
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Object):
            raise FDRError(f"{kind} cannot hold {name!r}, a {dtype}. Write Parquet or Arrow.")
    if kind == "xlsx":
        return write_workbook(frame, [written.get(name, name) for name in frame.columns], file)
    separator = separator_of(kind)
    pieces = ahead(lambda part: as_text(part, separator), frame.iter_slices(ROWS_AT_ONCE))
    return write_text(chain([header_line(frame.columns, written, separator)], pieces), file, kind)
