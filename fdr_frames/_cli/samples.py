"""A design from a file of samples."""

from typing import Any

from fdr_frames._cli import options as o
from fdr_frames._core.checking.numbers import MISSING_TEXT
from fdr_frames._core.errors import FDRError
from fdr_frames._engines.polars import PolarsTable
from fdr_frames._files.layout import ReadOptions
from fdr_frames._files.loading import File
from fdr_frames._procedures.permutation.design import DEFAULT_PERMUTATIONS, TESTS, Design
from fdr_frames._verbs.names import existing

EXAMPLE = "--samples samples.tsv --label group"
OPTIONS = [
    o.option("--samples", "A table whose first column names the matrix's samples.", metavar="FILE"),
    o.column(
        "--label",
        "Its column of groups, or of a trait. Without one, the means are tested against 0.",
    ),
    o.column("--block", "Its column of batches, donors or pairs."),
    o.option("--test", f"{', '.join(TESTS)}.", "t"),
    o.option("--permutations", "How many relabellings to use.", DEFAULT_PERMUTATIONS),
    o.option("--seed", "The seed of the relabellings.", 0),
]


def take_design(given: dict[str, Any]) -> Design | None:
    """Remove these options from those of a command, and make their design."""
    path, label, block, *values = (given.pop(str(each.name)) for each in OPTIONS)
    if path is None:
        if label or block:
            raise FDRError("`label` and `block` name columns of the file given as `samples`.")
        return None
    named = {key: name for key, name in (("label", label), ("block", block)) if name}
    file = File(path, ReadOptions(list(named.values())))
    cells = file.load()
    names = cells.to_series().cast(str).to_list()  # As written, like the matrix's header.
    if len(set(names)) < len(names):
        raise FDRError(f"The first column of {path} must name each sample once.")
    typed = file.typed(cells, [], [block] if block else [])
    by_name = {
        key: {
            sample: None if value in MISSING_TEXT else value
            for sample, value in zip(
                names, typed[existing(PolarsTable(typed), key, name)], strict=True
            )
        }
        for key, name in named.items()
    }
    settings = dict(zip(("test", "permutations", "seed"), values, strict=True))
    return Design(by_name.get("label", names), blocks=by_name.get("block"), **settings)
