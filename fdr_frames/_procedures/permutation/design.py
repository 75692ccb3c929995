"""Which samples are compared, and how they may be relabelled."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from fdr_frames._core.checking.columns import ColumnKind, ranks_of
from fdr_frames._core.checking.parameters import FrozenValue, choice, whole
from fdr_frames._core.errors import FDRError
from fdr_frames._core.types import Floats, Ints
from fdr_frames._docstrings import documented
from fdr_frames._procedures.permutation.relabellings import checked_relabellings
from fdr_frames._sources import HEMERIK_GOEMAN

TESTS = ("t", "welch", "rank")
DEFAULT_PERMUTATIONS = 10_000
LISTED_SAMPLES = 12  # The repr of a larger design only counts its samples.
SAMPLE = ColumnKind(
    "that is infinite",
    lambda x: ~np.isinf(x),
    "That is often the logarithm of 0: add a pseudocount first.",
    advice="A design's samples are columns of numbers, and its labels go by those names. Leave "
    "any other column out of it. If the samples are in the rows, as in AnnData, transpose the "
    "matrix: `adata.to_df().T`.",
)
NOT_BY_NAME = (
    "`{0}` must map each sample's column name to its value, as a dict or a pandas Series with the "
    'names as its index. From a table of samples, write `dict(zip(samples["name"], samples["x"]))`.'
)


def _is_missing(value: Any) -> bool:
    return value is None or str(value) in ("<NA>", "NaT") or bool(value != value)


def _is_pairs(given: Any) -> bool:
    """The form in which a design keeps its labels, which `dataclasses.replace` passes again."""
    return isinstance(given, tuple) and len(given) > 0 and all(type(x) is tuple for x in given)


def _by_name(parameter: str, given: Any) -> dict[Any, Any]:
    if not (_is_pairs(given) or isinstance(given, Mapping) or _is_series(given)):
        raise FDRError(NOT_BY_NAME.format(parameter))
    pairs = list(given if _is_pairs(given) else given.items())
    if repeated := [name for name, count in Counter(n for n, _ in pairs).items() if count > 1]:
        raise FDRError(f"`{parameter}` names the sample {repeated[0]!r} twice.")
    plain = ([x.item() if isinstance(x, np.generic) else x for x in pair] for pair in pairs)
    return {name: None if _is_missing(value) else value for name, value in plain}


def _is_series(given: Any) -> bool:
    return hasattr(given, "iloc") and given.ndim == 1


def _levels(given: Any, labels: dict[Any, Any]) -> list[Any]:
    """The distinct labels: in category order, or else sorted."""
    levels = list(dict.fromkeys(labels.values()))
    if hasattr(given, "cat"):
        levels.sort(key=list(given.cat.categories).index)
    elif not _is_pairs(given):
        levels.sort(key=None if all(isinstance(each, Real) for each in levels) else str)
    if len(levels) < 2:
        raise FDRError(
            "Every sample has the same label, so there is nothing to compare. To test whether the "
            "mean is 0, give a plain list of the samples' names."
        )
    is_trait = not hasattr(given, "cat") and all(isinstance(each, Real) for each in levels)
    if len(levels) > 2 and not (is_trait and all(map(math.isfinite, levels))):
        raise FDRError(
            f"The labels have {len(levels)} values, such as {levels[:3]}, but a design compares "
            "two groups, or follows a trait of finite numbers. Keep the samples of two groups."
        )
    return levels


@documented(HEMERIK_GOEMAN)
@dataclass(frozen=True, repr=False)
class Design(FrozenValue):
    """Which samples of an expression matrix are compared, and how they may be relabelled.

    The matrix has a row for each gene and a column for each sample. Samples are matched by name,
    never by position, and one whose label is missing is left out.

    Parameters
    ----------
    labels : dict, pandas Series or list of str
        Each sample's column name, mapped to its label. Two distinct labels are two groups, and the
        effect is the later minus the earlier, in category order or else sorted. More distinct
        numbers are a trait. A plain list of names tests whether their mean is 0.
    blocks : dict or pandas Series, optional
        Each sample's batch, donor or pair. Samples are compared and relabelled within blocks only.
    test : str
        One of `t`, `welch` and `rank`. `welch` is for two groups without blocks, and `rank` is the
        t-test on each gene's ranks.
    permutations : int or array
        How many relabellings to use, the true one included. If there are no more than that, each
        is used once. An array gives them itself: a row for each, which holds the labels or the
        samples' positions in the order of `labels`, or signs for one sample. Its first row is the
        identity. Choose this and the seed before looking at any result.

    Returns
    -------
    design
        Pass it as `design=` to `perm_fdp`, `maxt` or `pvalues`.

    Notes
    -----
    Guarantee: that of the procedure, if relabelling leaves the joint law of the null genes as it
    is. Randomised treatment ensures that. Equal means alone do not: the variances must be equal
    too, batches must be given as `blocks`, and one sample must be symmetric about 0.

    Examples
    --------
    >>> expr, samples = fdr.datasets.leukemia_expression("pandas")
    >>> fdr.Design(samples.bcr_abl)
    Design(<42 samples of 0 and 37 of 1>)
    """

    labels: Any
    _: KW_ONLY
    blocks: Any = None
    test: str = "t"
    permutations: Any = DEFAULT_PERMUTATIONS
    seed: int = 0
    _samples: tuple[Any, ...] = field(init=False, metadata={"kind": SAMPLE, "parameter": "design"})

    def __post_init__(self) -> None:
        listed = self._keep_labels()
        self._set(test=choice("test", self.test, TESTS), seed=whole("seed", self.seed, least=0))
        if self.blocks is not None:
            self._keep_blocks(_by_name("blocks", self.blocks))
        sizes = self._group_sizes
        if self.test == "welch" and (self.blocks is not None or not sizes or min(sizes) < 2):
            raise FDRError(
                'Welch\'s test needs two groups of at least 2, and no blocks. Use `test="t"`.'
            )
        if self._freedom < 1:
            raise FDRError(
                f"{len(self._samples)} samples are too few to estimate a gene's variance."
            )
        if np.ndim(self.permutations) == 0:
            self._set(permutations=whole("permutations", self.permutations, least=2))
        else:
            labels = None if self._is_one_sample else dict(self.labels)
            rows = checked_relabellings(
                self.permutations, listed, self._samples, labels, self._block_codes
            )
            self._set(permutations=rows)

    def _keep_labels(self) -> list[Any]:
        """Put the samples in an order of their own. Returns their names as they were given."""
        given = self.labels
        if not (isinstance(given, Mapping) or hasattr(given, "iloc") or _is_pairs(given)):
            names = list(given) if hasattr(given, "__len__") and not isinstance(given, str) else []
            if not names or len(set(map(str, names))) < len(names):
                raise FDRError(NOT_BY_NAME.format("labels"))
            names = [name.item() if isinstance(name, np.generic) else name for name in names]
            self._set(labels=tuple(sorted(names, key=str)), _samples=tuple(sorted(names, key=str)))
            return names
        everyone = _by_name("labels", given)
        labels = {name: label for name, label in everyone.items() if label is not None}
        place = {level: place for place, level in enumerate(_levels(given, labels))}
        samples = sorted(labels, key=lambda name: (place[labels[name]], str(name)))
        self._set(labels=tuple((name, labels[name]) for name in samples), _samples=tuple(samples))
        return list(everyone)

    def _keep_blocks(self, blocks: dict[Any, Any]) -> None:
        if self._is_one_sample:
            raise FDRError(
                "A test of one sample takes no `blocks`. Give one column for each block."
            )
        if lacking := [name for name in self._samples if blocks.get(name) is None]:
            raise FDRError(f"The sample {lacking[0]!r} has no block. Give it one, or no label.")
        self._set(blocks=tuple((name, blocks[name]) for name in self._samples))
        if (
            len({(blocks[name], label) for name, label in self.labels})
            == self._block_codes.max() + 1
        ):
            raise FDRError(
                "The labels are constant within every block, so no relabelling changes them. If "
                "the blocks are donors with several samples each, add those up to one column for "
                "each donor, and leave `blocks` out."
            )

    @property
    def _is_one_sample(self) -> bool:
        return bool(self.labels == self._samples)

    @property
    def _group_sizes(self) -> list[int]:
        """The earlier group's and the later's; none unless there are two groups."""
        counts = Counter() if self._is_one_sample else Counter(label for _, label in self.labels)
        return list(counts.values()) if len(counts) == 2 else []

    @property
    def _values(self) -> Floats:
        """The labels as numbers: 0 and 1 for two groups, and all 1 for one sample."""
        if self._is_one_sample:
            return np.ones(len(self._samples))
        if sizes := self._group_sizes:
            return np.repeat([0.0, 1.0], sizes)
        return np.array([label for _, label in self.labels], np.float64)

    @property
    def _block_codes(self) -> Ints:
        if self.blocks is None:
            return np.zeros(len(self._samples), np.int64)
        return ranks_of(block for _, block in self.blocks).astype(np.int64)

    @property
    def _freedom(self) -> float:
        """ν. For Welch's test it is Satterthwaite's at equal variances, the same for all genes."""
        if self.test == "welch":
            sizes = np.array(self._group_sizes)
            return float((1 / sizes).sum() ** 2 / (1 / (sizes**2 * (sizes - 1))).sum())
        means = 0 if self._is_one_sample else int(self._block_codes.max()) + 1
        return len(self._samples) - means - 1

    def __repr__(self) -> str:
        count, is_short = len(self._samples), len(self._samples) <= LISTED_SAMPLES
        if is_short:
            parts = [repr(list(self.labels) if self._is_one_sample else dict(self.labels))]
        elif sizes := self._group_sizes:
            first, last = self.labels[0][1], self.labels[-1][1]
            parts = [f"<{sizes[0]} samples of {first!r} and {sizes[1]} of {last!r}>"]
        else:
            parts = [f"<{count} samples{'' if self._is_one_sample else ' with a trait'}>"]
        if self.blocks is not None:
            parts.append(
                f"blocks={dict(self.blocks) if is_short else f'<{self._block_codes.max() + 1}>'}"
            )
        is_given = not isinstance(self.permutations, int)
        settings = {
            "test": (repr(self.test), "'t'"),
            "permutations": (
                f"<{len(self.permutations)} given>" if is_given else self.permutations,
                DEFAULT_PERMUTATIONS,
            ),
            "seed": (self.seed, 0),
        }
        parts += [
            f"{name}={value}" for name, (value, default) in settings.items() if value != default
        ]
        return f"Design({', '.join(parts)})"


def checked_design(design: Any) -> Design:
    if not isinstance(design, Design):
        raise FDRError(
            f"`design` must be made by `fdr.Design(labels)`, and is no {type(design).__name__}."
        )
    return design
