"""Compiled passes over delimited text."""

import numpy as np

from fdr_frames.core.compiler import kernel
from fdr_frames.core.types import Array

QUOTE, FEED, RETURN, SPACE, TAB = b'"\n\r \t'


@kernel
def _scan(text: Array, separator: int, width: int) -> tuple[int, bool]:
    end, fields, regular, faulty = 0, 1, True, False
    quoted, at_start, just_closed = False, True, False
    for i in range(len(text)):
        byte = text[i]
        if quoted:
            quoted = byte != QUOTE
            just_closed = not quoted
        elif byte == QUOTE:
            quoted = at_start or just_closed
            faulty = faulty or not quoted or (at_start and i > 0 and text[i - 1] == SPACE)
            at_start = False
        elif byte == separator:
            fields, at_start, just_closed = fields + 1, True, False
        elif byte == FEED:
            regular = regular and fields == width and not faulty
            end, fields, at_start, just_closed, faulty = i + 1, 1, True, False, False
        else:
            faulty = faulty or (just_closed and byte != RETURN)
            at_start, just_closed = at_start and byte == SPACE, False
    return end, regular


def whole_records(text: bytes, separator: str, width: int) -> tuple[int, bool]:
    """Where the last whole record ends, and whether all are as wide and quoted by the book."""
    return _scan(np.frombuffer(text, np.uint8), ord(separator), width)


@kernel
def _squeeze(text: Array, out: Array) -> int:
    size, quoted, gap, line_start = 0, False, False, True
    for byte in text:
        if byte == FEED:
            quoted, gap, line_start = False, False, True
        elif not quoted and byte in (SPACE, TAB, RETURN):
            gap = not line_start
            continue
        else:
            if byte == QUOTE and (quoted or gap or line_start or out[size - 1] == QUOTE):
                quoted = not quoted
            if gap:
                out[size], size = TAB, size + 1
            gap = line_start = False
        out[size], size = byte, size + 1
    return size


def spaces_to_tabs(lines: bytes) -> bytes:
    """Space-padded lines with one tab between fields. Quoted fields keep their spaces."""
    out = np.empty(len(lines), np.uint8)
    return out[: _squeeze(np.frombuffer(lines, np.uint8), out)].tobytes()
