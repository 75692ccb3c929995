"""What every procedure has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from fdr_frames._core.checking.inputs import array_sample
from fdr_frames._core.checking.parameters import Value
from fdr_frames._core.errors import FDRError
from fdr_frames._core.kernels import decide
from fdr_frames._core.sample import Census, Sample
from fdr_frames._core.types import Array, Floats
from fdr_frames.pi0._base import Estimator


@dataclass(frozen=True)
class Outcome:
    """A procedure's numbers, before they go back to the rows."""

    by_value: dict[str, Floats]  # In sorted order.
    by_family: dict[str, Floats] = field(default_factory=dict)
    # π̂0 times the number of tests, where the rejections are an interval of p-values.
    null_count: Floats | None = None


@dataclass(frozen=True)
class TailRule:
    """How to get a procedure's rejections from each family's smallest p-values alone."""

    # The largest p-value that can be rejected at each rank; the last axis runs over families.
    ceiling: Callable[[Floats], Floats]
    finish: Callable[[Sample], Outcome]
    # The rejections may run on to this multiple of the last rank under the ceiling.
    overshoot: float = 1.0


@dataclass(frozen=True, repr=False)
class Procedure(Value, ABC):
    _outputs: ClassVar[tuple[str, ...]]
    _takes_z: ClassVar[bool] = False
    _spans_families: ClassVar[bool] = False  # One family's result depends on the others.

    @property
    def _prefix(self) -> str:
        return type(self).__name__.lower()

    @property
    @abstractmethod
    def _level(self) -> float: ...

    @abstractmethod
    def _guarantee(self) -> str: ...

    @abstractmethod
    def _run(self, sample: Sample) -> Outcome: ...

    @property
    def _works_from_tail(self) -> bool:
        return False

    def _tail_rule(self, census: Census) -> TailRule:
        """Only for a procedure that `_works_from_tail`."""
        raise NotImplementedError

    def _check_input(self, is_z: bool, grouped: bool) -> None:
        if is_z and not self._takes_z:
            raise FDRError(f"{self!r} takes p-values. Convert z first, with `pvalues(z=...)`.")
        if self._spans_families and not grouped:
            raise FDRError(f"{self!r} compares families, so it needs a frame and `by`.")

    def _column_name(self, output: str, name: str | None) -> str:
        return f"{self._prefix if name is None else name}_{output}"

    def _named_columns(self) -> dict[str, str]:
        """The parameters that name a column, and the columns."""
        named = {
            parameter: value
            for parameter in ("weights", "n_tests")
            if isinstance(value := getattr(self, parameter, None), str)
        }
        pi0 = getattr(self, "pi0", None)
        return named | (pi0._named_columns() if isinstance(pi0, Estimator) else {})

    def _taking(self, keywords: dict[str, Any]) -> Self:
        """This procedure, set to read what an array call passes by keyword."""
        changes: dict[str, Any] = {
            parameter: parameter
            for parameter in ("weights", "n_tests")
            if parameter in keywords and hasattr(self, parameter)
        }
        if isinstance(pi0 := getattr(self, "pi0", None), Estimator):
            changes["pi0"] = pi0._taking(keywords)
        return replace(self, **changes) if changes else self

    def _flag_filtered(self, census: Census) -> None:
        if getattr(self, "n_tests", None) is None:
            census.flag_filtered()

    def _outcome(self, sample: Sample) -> Outcome:
        if not sample.is_z:
            self._flag_filtered(sample)
        return self._run(sample)

    def _columns(self, sample: Sample, outcome: Outcome | None = None) -> dict[str, Array]:
        """The outputs in row order. This uses up the sample."""
        sample.is_last_use = True
        outcome = outcome or self._outcome(sample)
        columns: dict[str, Array] = sample.families.unpack(
            outcome.by_value, outcome.by_family, sample.values
        )
        for output in self._outputs:
            if output.endswith("reject"):
                columns[output] = decide(columns[output.replace("reject", "padj")], self._level)
        return {output: columns[output] for output in self._outputs}

    def __call__(self, p: Any = None, *, z: Any = None, **columns: Any) -> dict[str, Array]:
        """Run on a 1-D array. `weights`, `n_tests` and `calibration_size` may be keywords."""
        if (p is None) == (z is None):
            raise FDRError("Pass one array: the p-values, or `z=`.")
        self._check_input(is_z=p is None, grouped=False)
        columns = {name: values for name, values in columns.items() if values is not None}
        procedure = self._taking(columns)
        column, array = ("z", z) if p is None else ("p", p)
        sample = array_sample(column, array, procedure._named_columns(), columns, is_z=p is None)
        with sample.notes:
            return procedure._columns(sample)


def checked_procedure(procedure: object, must_reject: str | None = None) -> Procedure:
    """`must_reject` names the caller, if it has no use for a procedure that rejects nothing."""
    if not isinstance(procedure, Procedure):
        raise FDRError(f"Expected a procedure such as fdr.BH(0.05), not {procedure!r}.")
    if must_reject and "reject" not in procedure._outputs:
        raise FDRError(
            f"`{must_reject}` needs a procedure that rejects, and {type(procedure).__name__} "
            "only estimates. Use `annotate`, or SL, which thresholds the local fdr."
        )
    return procedure
