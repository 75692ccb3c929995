"""Which rows are in which set: from a mask, a column of labels, or named lists of members."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from fdr_frames._core.errors import FDRError, warn
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.sorting.keys import combine_keys, plain_key
from fdr_frames._core.types import Array, Bools, Floats, Ints
from fdr_frames._engines.base import Table

HARDLY_ANY = 0.05  # Of the members, and of the rows.
FEWEST_PAIRS, MOST_PAIRS = 3, 200
NOT_FOUND = (
    "Only {found:,} of the sets' {members:,} members are in {where}, so the bounds say "
    "next to nothing. The sets have names such as {theirs!r}, and the table {ours!r}. Give the "
    "column that holds the same kind of name as `on`."
)
JOINED = (
    "The table seems to be joined to its sets: a gene's row is repeated for each {0!r}. That "
    "counts it as several tests and drops the genes in no set, so the bounds are wrong. Call "
    "`bound` on the table as it was, and give the sets as a dict from names to members."
)


class Sets(NamedTuple):
    """A line of the result for each set in each family."""

    rows: Ints  # Each membership's row. It may come twice.
    lines: Array  # And its line.
    families: Ints  # Each line's family.
    labels: Table | None = None  # The columns that name each line's set.
    columns: Mapping[str, Array] = {}


def from_mask(mask: Bools, grouping: Grouping) -> Sets:
    rows, line_of = np.flatnonzero(mask), np.zeros(grouping.count, np.int64)
    line_of[grouping.in_order] = np.arange(len(grouping.in_order))
    return Sets(rows, line_of[grouping.row_codes[rows]], grouping.in_order)


def from_labels(table: Table, column: str, grouping: Grouping) -> Sets:
    """Only the labels that occur in a family get a line there, in order of first appearance."""
    rows, labels = table.labels(column)
    sets = combine_keys(Grouping.of(grouping.row_codes[rows], grouping.count), labels.key(column))
    owners = grouping.row_codes[rows[sets.first_rows[sets.in_order]]].astype(np.int64)
    by_family = np.argsort(grouping.first_rows[owners], kind="stable")
    order, line_of = sets.in_order[by_family], np.zeros(sets.count, np.int64)
    line_of[order] = np.arange(len(order))
    names = labels.pick([column], sets.first_rows[order])
    return Sets(rows, line_of[sets.codes], owners[by_family], names)


def warn_if_joined(table: Table, column: str, sets: Sets, p: Floats, grouping: Grouping) -> None:
    """After a join, rows of different sets share their p-value and also some name."""
    rows, own = sets.rows, p[sets.rows]
    order = np.lexsort((own, grouping.row_codes[rows]))
    rows, own, lines = rows[order], own[order], sets.lines[order]
    twins = (own[1:] == own[:-1]) & (lines[1:] != lines[:-1]) & (rows[1:] != rows[:-1])
    pairs = np.flatnonzero(twins & (np.diff(grouping.row_codes[rows]) == 0) & (own[1:] < 1))
    pairs = pairs[:: len(pairs) // MOST_PAIRS + 1]
    if len(pairs) < FEWEST_PAIRS:
        return
    readable = table.readable
    others = [name for name in readable if name != column and readable.count(name) == 1]
    first, second = (
        [*zip(*table.pick(others, each).cells(), strict=True), table.row_labels(each) or ()]
        for each in (rows[pairs], rows[pairs + 1])
    )
    for one, other in zip(first, second, strict=True):
        is_text = len(one) > 0 and all(isinstance(cell, str) for cell in one)
        # A name, and not a class such as the chromosome: few different p-values share one.
        if (
            is_text
            and 2 * len(set(one)) > len(set(own[pairs].tolist())) >= 2
            and np.mean(np.equal(one, other)) > 0.9
        ):
            warn(JOINED.format(column))
            return


def _spelled(name: Any) -> str:
    """Entrez IDs are numbers in one place and text in another."""
    return name if type(name) is str else str(plain_key(name))


class NamedSets:
    """Each member gets a code once, however many tables or partitions are then looked up."""

    def __init__(self, sets: Mapping[Any, Any]) -> None:
        lists = [each.tolist() if hasattr(each, "tolist") else each for each in sets.values()]
        for name, members in zip(sets, lists, strict=True):
            if isinstance(members, str) or not isinstance(members, Collection):
                raise FDRError(
                    f"`subset` maps a set's name to its members, but {name!r} has {members!r}. "
                    'Write it as in `{"set": ["TP53", "EGFR"]}`.'
                )
        lengths, seen = list(map(len, lists)), defaultdict[Any, int](count().__next__)
        try:
            codes = np.fromiter(
                map(seen.__getitem__, chain.from_iterable(lists)), np.int64, sum(lengths)
            )
        except TypeError:
            raise FDRError("The members of a set must be names, such as gene symbols.") from None
        self._code_of = {text: code for code, text in enumerate(dict.fromkeys(map(_spelled, seen)))}
        if len(self._code_of) < len(seen):
            codes = np.array([self._code_of[_spelled(each)] for each in seen])[codes]
        owners = np.repeat(np.arange(len(lists)), lengths)
        self._sets, self._members = sorted_pairs(owners, codes, len(self._code_of))
        self._names = np.array([str(name) for name in sets], object)
        self._sizes = np.bincount(self._sets, minlength=len(lists))

    def in_table(self, table: Table, on: Any, grouping: Grouping) -> Sets:
        names = table.index_cells() if on is None else table.column_cells(on)
        nowhere = len(self._code_of)
        codes = np.array(
            [nowhere if x is None else self._code_of.get(_spelled(x), nowhere) for x in names],
            np.int64,
        )
        copies = np.bincount(codes, minlength=nowhere + 1)[:-1]
        self._warn_if_not_found(names, copies, on)
        # A member stands for every row of its name: in each family, or each probe of a gene.
        by_code, starts = np.argsort(codes, kind="stable"), copies.cumsum() - copies
        if copies.max(initial=0) <= 1:
            found = np.where(copies > 0, np.append(by_code, 0)[starts], -1)[self._members]
            rows, owners = found[found >= 0], self._sets[found >= 0]
        else:
            each = copies[self._members]
            places = np.arange(each.sum()) + np.repeat(
                starts[self._members] - each.cumsum() + each, each
            )
            rows, owners = by_code[places], np.repeat(self._sets, each)
        families, size = grouping.in_order, len(self._names)
        if grouping.keyed:
            owners = from_mask(np.ones(table.rows, np.bool_), grouping).lines[rows] * size + owners
        columns = {
            "set": np.tile(self._names, len(families)),
            "size": np.tile(self._sizes, len(families)),
        }
        return Sets(rows, owners, np.repeat(families, size), None, columns)

    def _warn_if_not_found(self, names: list[Any], copies: Ints, on: Any) -> None:
        found = np.count_nonzero(copies)
        if (
            len(names)
            and found < HARDLY_ANY * len(copies)
            and copies.sum() < HARDLY_ANY * len(names)
        ):
            where = "the index" if on is None else f"column {on!r}"
            theirs, ours = (
                list(self._code_of)[int(copies.argmin())],
                next((x for x in names if x is not None), None),
            )
            warn(
                NOT_FOUND.format(
                    found=found, members=len(copies), where=where, theirs=theirs, ours=ours
                )
            )


def sorted_pairs(major: Array, minor: Array, minors: int) -> tuple[Array, Array]:
    """The distinct pairs in order. Both fit in one key, which is quicker to sort if it is short."""
    bits = minors.bit_length()
    kind: Any = np.uint32 if int(major.max(initial=0)).bit_length() + bits <= 32 else np.int64
    keys = major.astype(kind) << bits | minor.astype(kind)
    keys.sort()
    is_repeat = keys[1:] == keys[:-1]
    keys = keys[np.append(True, ~is_repeat)] if is_repeat.any() else keys
    return keys >> bits, keys & ((1 << bits) - 1)
