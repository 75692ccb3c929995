"""Finding the separator and the header from the first lines of a table."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from fdr_frames._core.checking.numbers import MISSING_TEXT
from fdr_frames._files.source import Source
from fdr_frames._verbs.guessing import is_p_name

MOST_COLUMNS = 100_000
SAMPLE_ROWS, MOST_TITLES = 150, 50
SPACES, NO_SEPARATOR = " ", "\x1f"
SEPARATORS = ("\t", ";", ",", "|", SPACES)  # In order of preference.
NUMBER = re.compile(r"[<>]?\s*[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


@dataclass(frozen=True)
class Row:
    first_line: int  # From 0.
    next_line: int
    cells: list[str]
    commented: bool = False


@dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]
    header: Row
    written_names: dict[str, str]  # Where the file's own header differs: "#CHROM", or a repeat.
    unnamed: list[str]


@dataclass(frozen=True)
class ReadOptions:
    """What the caller says about a file."""

    columns: Sequence[str] = ()  # Names that it expects, which mark the header as p-values do.
    sheet: str | None = None
    header: bool | None = None  # Whether there is one; None to check that there is.


def is_comment(text: str) -> bool:
    return (
        text.startswith("#")
        and not text.startswith(("#N/A", "#NA\t", "#NA,", "#NA "))
        and text != "#NA"
    )


def _split(lines: Sequence[str], start: int, separator: str) -> Row:
    line = lines[start]
    commented = is_comment(line)
    if commented:
        line = line[1:].lstrip(" ")
    if separator == SPACES:
        words = [bare or quoted.replace('""', '"') for quoted, bare in WORD.findall(line)]
        return Row(start, start + 1, words, commented)
    if '"' not in line:
        return Row(start, start + 1, [c.strip() for c in line.split(separator)], commented)
    # A quoted cell may go on over a few lines.
    following = [line, *lines[start + 1 : start + 20]]
    reader = csv.reader(
        (f"{text}\n" for text in following), delimiter=separator, skipinitialspace=True
    )
    try:
        cells = next(reader)
    except csv.Error:
        return Row(start, start + 1, [c.strip(' "') for c in line.split(separator)], commented)
    return Row(start, start + reader.line_num, [cell.strip() for cell in cells], commented)


def _sample(lines: Sequence[str], separator: str) -> list[Row]:
    rows: list[Row] = []
    start = counted = 0
    while start < len(lines) and counted < SAMPLE_ROWS:
        if lines[start].startswith(("##", "#!{")) or not lines[start].strip():
            start += 1
            continue
        row = _split(lines, start, separator)
        start = row.next_line
        if any(row.cells):
            # Of a run of comments, only the last can be the header.
            if row.commented and rows and rows[-1].commented and not counted:
                rows.pop()
            rows.append(row)
            counted += not row.commented
    return rows


def _has_numbers(row: Row) -> bool:
    return any(NUMBER.fullmatch(cell) or (cell and cell in MISSING_TEXT) for cell in row.cells)


def _body(rows: list[Row], header: int) -> list[list[str]]:
    """The rows below the header that have the usual width. The header's own wins a tie."""
    below = [row.cells for row in rows[header + 1 :] if not row.commented]
    widths = Counter(map(len, below))
    own = len(rows[header].cells)
    usual = max(widths, key=lambda width: (widths[width], width == own), default=own)
    return [cells for cells in below if len(cells) == usual]


def _fitted(header: list[str], body: list[list[str]]) -> list[str] | None:
    """The header at the body's width, if only empty cells or R's row names set them apart."""
    width = len(body[0]) if body else len(header)
    if len(header) >= width:
        return None if any(header[width:]) else header[:width]
    if not any(any(cells[len(header) :]) for cells in body):
        return header + [""] * (width - len(header))
    row_names = {cells[0] for cells in body}
    return ["", *header] if len(header) == width - 1 and len(row_names) == len(body) else None


def _best_header(rows: list[Row], wanted: Sequence[str]) -> tuple[tuple[bool, ...], int] | None:
    """The likeliest header, with a score. No row of numbers is ever skipped as a title."""
    best: tuple[tuple[bool, ...], int] | None = None
    for index, row in enumerate(islice(rows, MOST_TITLES)):
        body = _body(rows, index)
        names = _fitted(row.cells, body)
        filled = sum(map(bool, row.cells))
        is_known = any(is_p_name(cell) or cell in wanted for cell in row.cells)
        fits = names is not None and len(row.cells) > 1 and (is_known or 2 * filled >= len(names))
        # Above row names, as a saved Series or vector has them, one name is a whole header.
        heads_values = not row.cells[0] and any(map(_has_numbers, rows[index + 1 : index + 2]))
        fits = fits and (filled > 1 or is_known or heads_values)
        is_data = fits and _has_numbers(row)
        if is_data and best is not None and best[0][1]:
            break
        if fits or (is_known and filled > 1):
            exact = len(row.cells) == len(names or ())
            score = (is_known and fits, fits, is_known, not is_data, exact, not row.commented)
            if best is None or score > best[0]:
                best = score, index
        if is_data and not row.commented:
            break
    return best


def _is_data(cells: list[str], body: list[list[str]], wanted: Sequence[str]) -> bool:
    """Whether a would-be header has numbers wherever the rows below do."""
    if cells[0] == "" and cells[1:] == [str(place) for place in range(len(cells) - 1)]:
        return False  # pandas numbers the columns that have no name.
    columns = [
        [cell for cell in column if cell not in MISSING_TEXT] for column in zip(*body, strict=True)
    ]
    above = [
        (cell, column)
        for cell, column in zip(cells, columns, strict=False)
        if column and all(map(NUMBER.fullmatch, column)) and cell not in MISSING_TEXT
    ]
    if not above:
        return all(map(NUMBER.fullmatch, cells[len(cells) > 1 :])) and cells[-1] not in wanted
    # Columns may be numbered: 0 and 1 above fractions are names, if the caller asks for one.
    asked = any(cell in wanted and not all(map(str.isdecimal, column)) for cell, column in above)
    numbered = asked and all(cell.isdecimal() for cell, _ in above)
    return all(NUMBER.fullmatch(cell) for cell, _ in above) and not numbered


def _named(
    source: Source, separator: str, rows: list[Row], header: int, options: ReadOptions
) -> Layout:
    row, body, wanted = rows[header], _body(rows, header), options.columns
    cells = _fitted(row.cells, body) or row.cells
    if options.header is None and not row.commented and _is_data(cells, body, wanted):
        raise source.error(
            f"line {row.first_line + 1} holds numbers where the rows below do, so there is no "
            "header. Give `header=False`, and the columns are named 1, 2, and so on. If that line "
            "is the header, give `header=True`."
        )
    written: dict[str, str] = {}
    names: dict[str, None] = {}
    unnamed, taken = [], set(cells)
    for position, cell in enumerate(cells, 1):
        name = cell
        if cell and cell in names and (is_p_name(cell) or cell in wanted):
            raise source.error(
                f"the header in line {row.first_line + 1} has two columns {cell!r}. Rename one."
            )
        if cell in names or (not cell and position > 1):
            name = f"{cell or 'column'}_{position}"
            while name in taken:
                name += "_"
            taken.add(name)
            written[name] = cell
            if cell:
                source.log_once(f"a second column {cell!r} is read as {name!r}.")
        names[name] = None
        unnamed += [] if cell else [name]
    first = next(iter(names))
    if row.commented and not first and "#" not in names:
        return Layout(separator, ["#", *list(names)[1:]], row, written, unnamed[1:])
    skipped = [other.first_line + 1 for other in rows[:header] if not other.commented]
    if skipped:
        source.log_once(
            f"the header is line {row.first_line + 1}, and the text above it is skipped."
        )
    written |= {first: f"#{first}"} if row.commented else {}
    return Layout(separator, list(names), row, written, unnamed)


def _numbered(samples: dict[str, list[Row]]) -> Layout:
    """For a file with no header: the first separator that splits most of its rows."""
    for separator, rows in samples.items():  # noqa: B007
        widths = sorted(len(row.cells) for row in rows if not row.commented) or [1]
        if widths[len(widths) // 2] > 1:
            break
    width = len(next((row.cells for row in rows if not row.commented), [""]))
    start = next((row.first_line for row in rows if not row.commented), 0)
    return Layout(separator, [str(n + 1) for n in range(width)], Row(start, start, []), {}, [])


def _splits_evenly(rows: list[Row]) -> bool:
    cells = [row.cells for row in rows if not row.commented]
    return len(set(map(len, cells))) == 1 and all(sum(map(bool, each)) > 1 for each in cells)


def _choose(source: Source, samples: dict[str, list[Row]], options: ReadOptions) -> Layout:
    """`samples` has the first rows under each separator, and under none."""
    wanted = options.columns
    whole_lines = samples[NO_SEPARATOR]
    if not whole_lines:
        raise source.error("it is empty.")
    if options.header is False:
        return _numbered(samples)
    found = {separator: _best_header(rows, wanted) for separator, rows in samples.items()}
    scored = {separator: best for separator, best in found.items() if best is not None}
    if _splits_evenly(samples.get("\t", [])):  # Then no line is a title, whatever commas suggest.
        scored = {each: best for each, best in scored.items() if each == "\t" or best[1] == 0}
    # Between separators the order of preference outranks the score's finer points.
    separator = max(scored, key=lambda each: scored[each][0][:4], default=NO_SEPARATOR)
    if not (scored and scored[separator][0][0]):
        for index, row in enumerate(whole_lines[:MOST_TITLES]):
            if len(row.cells) == 1 and (is_p_name(row.cells[0]) or row.cells[0] in wanted):
                return _named(source, NO_SEPARATOR, whole_lines, index, options)
            if _has_numbers(row):
                break
    if not scored:
        first = next((i for i, row in enumerate(whole_lines) if not row.commented), 0)
        return _named(source, NO_SEPARATOR, whole_lines, first, options)
    return _named(source, separator, samples[separator], scored[separator][1], options)


def _checked(source: Source, layout: Layout) -> Layout:
    if (width := len(layout.names)) > MOST_COLUMNS:
        raise source.error(f"it has {width:,} columns, and the limit is {MOST_COLUMNS:,}.")
    return layout


def text_layout(source: Source, lines: Sequence[str], options: ReadOptions) -> Layout:
    head = "".join(
        islice((line for line in lines if line and not line.startswith("#")), SAMPLE_ROWS)
    )
    head = head or "".join(lines[-SAMPLE_ROWS:])
    present = [separator for separator in SEPARATORS if separator in head]
    layout = _choose(source, {s: _sample(lines, s) for s in (*present, NO_SEPARATOR)}, options)
    body = layout.header.next_line
    while body < len(lines) and lines[body].startswith("#!{"):  # Perseus describes its columns.
        body += 1
    return _checked(source, replace(layout, header=replace(layout.header, next_line=body)))


def grid_layout(source: Source, grid: Sequence[list[str]], options: ReadOptions) -> Layout:
    rows = (Row(i, i + 1, cells) for i, cells in enumerate(grid) if any(cells))
    return _choose(source, {NO_SEPARATOR: list(islice(rows, SAMPLE_ROWS))}, options)
