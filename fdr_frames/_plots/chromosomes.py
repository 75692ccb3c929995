"""The natural order of chromosomes: 1, 2, …, 10, …, X, Y, MT, and then scaffolds."""

import re
from collections.abc import Sequence
from typing import Any

LETTERS = ("X", "Y", "XY", "Z", "W", "M", "MT")


def bare_name(label: Any) -> str:
    return re.sub(r"^chr_?|(?<=\d)\.0$", "", str(label), flags=re.IGNORECASE)


def _place(label: Any) -> tuple[int, int, str]:
    name = bare_name(label).upper()
    if numbered := re.fullmatch(r"(\d+)([A-Z]?)", name):  # An arm, as in 2L, may follow.
        return 0, int(numbered[1]), numbered[2]
    return (1, LETTERS.index(name), "") if name in LETTERS else (2, 0, name)


def are_chromosomes(labels: Sequence[Any]) -> bool:
    """Numbered clusters count too, and are as well served by this order."""
    return 2 * sum(_place(label)[0] < 2 for label in labels) > len(labels)


def chromosome_order(labels: Sequence[Any]) -> list[int]:
    return sorted(range(len(labels)), key=lambda index: _place(labels[index]))
