"""Quick passes over the bytes of delimited text."""

import numpy as np

from fdr_frames._core.compiling.compiler import kernel
from fdr_frames._core.types import Array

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


def count_byte(text: bytes, byte: int) -> int:
    # In steps that stay in the cache. `bytes.count` is several times slower.
    data, step = np.frombuffer(text, np.uint8), 1 << 17
    return sum(int(np.count_nonzero(data[i : i + step] == byte)) for i in range(0, len(data), step))


def needs_trimming(lines: bytes, separator: str) -> bool:
    """For ASCII lines with no quote: whether a cell may begin or end with white space."""
    if b"\r" in lines or (separator != "\t" and b"\t" in lines):
        return True
    if b" " not in lines:
        return False
    data = np.frombuffer(lines, np.uint8)
    spaces = np.flatnonzero(data == SPACE)
    beside = data[np.append(spaces - 1, spaces + 1)]
    return bool(((beside == ord(separator)) | (beside == FEED)).any())


@kernel
def _splice(
    left: Array, left_ends: Array, right: Array, right_ends: Array, separator: int, out: Array
) -> None:
    a = b = 0
    for row in range(len(left_ends)):
        first, second = left[a : left_ends[row]], right[b : right_ends[row] + 1]
        joined = out[a + b :]
        for i in range(len(first)):
            joined[i] = first[i]
        joined[len(first)] = separator
        rest = joined[len(first) + 1 :]
        for i in range(len(second)):
            rest[i] = second[i]
        a, b = left_ends[row] + 1, right_ends[row] + 1


def side_by_side(left: bytes, right: bytes, separator: str) -> memoryview:
    """Each record of `left`, continued by a line of `right`."""
    first, second = np.frombuffer(left, np.uint8), np.frombuffer(right, np.uint8)
    ends, other_ends = np.flatnonzero(first == FEED), np.flatnonzero(second == FEED)
    if b'"' in left:
        ends = ends[np.searchsorted(np.flatnonzero(first == QUOTE), ends) % 2 == 0]
    if len(ends) != len(other_ends):
        raise RuntimeError("The rows and their results differ in number.")
    out = np.empty(len(left) + len(right), np.uint8)
    _splice(first, ends, second, other_ends, ord(separator), out)
    return out.data
