"""The relabellings of a design. The first is always the true labelling."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fdr_frames._core.errors import FDRError
from fdr_frames._core.types import Array, Floats, Ints

STREAM = 0x7065726D  # Keeps the draws apart from whatever else the user drew with the same seed.


def block_members(blocks: Ints) -> list[Ints]:
    return [np.flatnonzero(blocks == block) for block in range(blocks.max() + 1)]


def distinct_count(values: Floats, blocks: Ints, flips: bool) -> int:
    if flips:
        return int(2 ** len(values))
    ties = np.unique(np.stack([blocks, values]), axis=1, return_counts=True)[1]
    orders = math.prod(math.factorial(len(each)) for each in block_members(blocks))
    return orders // math.prod(map(math.factorial, ties.tolist()))


def _arrangements(values: Floats) -> Floats:
    """Every distinct order of the values: the places of the first one, and then of the rest."""
    rest = values[values != values[0]]
    if not len(rest):
        return values[None]
    inner, places = _arrangements(rest), np.array(list(combinations(range(len(values)), len(rest))))
    rows = np.full((len(places), len(inner), len(values)), values[0])
    np.put_along_axis(rows, np.repeat(places[:, None], len(inner), axis=1), inner[None], axis=2)
    return rows.reshape(-1, len(values))


def _all_of(values: Floats, blocks: Ints, flips: bool) -> Floats:
    if flips:
        return np.asarray(
            1.0 - 2 * (np.arange(2 ** len(values))[:, None] >> np.arange(len(values)) & 1)
        )
    rows = values[None]
    for members in block_members(blocks):
        own = _arrangements(values[members])
        rows = np.repeat(rows, len(own), axis=0)
        rows[:, members] = np.tile(own, (len(rows) // len(own), 1))
    return np.roll(rows, -int((rows == values).all(axis=1).argmax()), axis=0)


def relabelled(values: Floats, blocks: Ints, flips: bool, permutations: Any, seed: int) -> Floats:
    """A row of labels for each relabelling. With `flips`, the labels are signs."""
    if not isinstance(permutations, int):
        given = np.array(permutations)
        return given.astype(np.float64) if flips else values[given]
    if distinct_count(values, blocks, flips) <= permutations:
        return _all_of(values, blocks, flips)
    noise = np.random.default_rng([seed, STREAM]).random((permutations, len(values)))
    rows = np.where(noise < 0.5, -1.0, 1.0)
    for members in [] if flips else block_members(blocks):
        rows[:, members] = values[members][noise[:, members].argsort(axis=1)]
    rows[0] = values
    return rows


def has_mirror_image(values: Floats, blocks: Ints, flips: bool) -> bool:
    """Whether some relabelling turns every effect round, and so ties with the true one."""
    ordered = (np.sort(values[members]) for members in block_members(blocks))
    return flips or all(
        np.allclose(x + x[::-1], x[0] + x[-1], 0, 1e-12 * np.ptp(x)) for x in ordered
    )


def _in_sample_order(
    given: Any, listed: Sequence[Any], samples: Sequence[Any]
) -> tuple[Array, bool]:
    """The columns of the labelled samples, and whether the cells are positions in `listed`."""
    order = (
        list(given.columns) if set(samples) <= set(getattr(given, "columns", ())) else list(listed)
    )
    rows, labelled = np.asarray(given, object), set(samples)
    if rows.ndim == 2 and rows.shape[1] == len(samples):
        order = [name for name in order if name in labelled]
    if rows.ndim != 2 or rows.shape[1] != len(order) or len(rows) < 2:
        raise FDRError(
            "`permutations` must be a number, or hold a row for each relabelling and a column for "
            f"each of the {len(samples)} samples; its shape is {rows.shape}."
        )
    columns = [order.index(name) for name in samples]
    if rows[0].tolist() != list(range(len(order))):
        return rows[:, columns], False
    new_position = dict(zip(columns, range(len(samples)), strict=True))
    return np.vectorize(lambda old: new_position.get(old, -1))(rows[:, columns]), True


def checked_relabellings(
    given: Any,
    listed: Sequence[Any],
    samples: Sequence[Any],
    labels: dict[Any, Any] | None,
    blocks: Ints,
) -> tuple[tuple[int, ...], ...]:
    """A user's own, as rows of positions in `samples`; or of signs, if there are no labels."""
    rows, are_positions = _in_sample_order(given, listed, samples)
    truth: Any
    if labels is None:
        valid, truth = np.isin(rows.astype(str), ("1", "-1", "1.0", "-1.0")).all(axis=1), 1
    else:
        own = [labels[name] for name in samples]
        if not are_positions:
            code = {label: place for place, label in enumerate(own)}
            rows, truth = (
                np.vectorize(lambda x: code.get(x, -1))(rows),
                np.array([code[x] for x in own]),
            )
        else:
            truth = np.arange(len(samples))
        keys, true_keys = (blocks * (len(samples) + 1) + each for each in (rows, truth))
        valid = (np.sort(keys, axis=1) == np.sort(true_keys)).all(axis=1) & (rows >= 0).all(axis=1)
    if not valid.all() or (rows[0] != truth).any():
        kind = (
            "signs, 1 or −1"
            if labels is None
            else "the labels or their positions, shuffled within blocks"
        )
        raise FDRError(
            f"Each row of `permutations` must hold {kind}, and the first must be the identity. "
            f"Row {valid.argmin()} (counting from 0) is not so."
        )
    if (
        labels is not None and not are_positions
    ):  # The k-th copy of a label stands for its k-th sample.
        positions = np.empty_like(rows)
        places = np.argsort(keys, axis=1, kind="stable")
        np.put_along_axis(positions, places, np.argsort(true_keys, kind="stable")[None], axis=1)
        rows = positions
    return tuple(map(tuple, rows.astype(np.int64).tolist()))
