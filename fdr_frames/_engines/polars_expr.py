"""polars expressions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

import polars as pl

from fdr_frames._core.checking.notes import FamilyWarnings
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Ints
from fdr_frames._engines.base import Columns, Engine, FamilyTable, Step, Table
from fdr_frames._engines.polars import PolarsTable, to_series

NEEDS_FRAME = "An expression can only add columns. Call this on the frame instead."
IS_A_STRUCT = (
    "This expression is a struct of several columns, so it cannot be compared with a number. For "
    'the adjusted p-values alone, write `pl.col("p").fdr.padj() < 0.05`.'
)


class _Batch(PolarsTable):
    """The columns of one call. Every family lies within the groups of the `outer` ones."""

    def __init__(self, columns: dict[str, pl.Series], outer: Sequence[str]) -> None:
        super().__init__(next(iter(columns.values())))
        self._outside_columns, self._outer = columns, list(outer)

    @property
    def stores_constants(self) -> bool:
        return False

    def grouping(self, keys: list[str]) -> Grouping:
        return super().grouping(self._outer + keys)

    def notes(self, keys: list[str], grouping: Grouping) -> FamilyWarnings:
        return super().notes(self._outer + keys, grouping)

    def _holding(self, column: pl.Series) -> Any:
        return PolarsTable(column.to_frame())

    def pick(self, names: list[str], rows: Ints) -> Any:
        return PolarsTable(pl.DataFrame({name: self.column(name).gather(rows) for name in names}))


class _Adjusted(pl.Expr):
    """An expression whose `.over(keys)` is one call, where polars would make one for each group."""

    _regrouped: Callable[[list[pl.Expr]], pl.Expr] | None = None

    def over(self, *partition_by: Any, **options: Any) -> pl.Expr:
        given = [
            k for each in partition_by for k in (each if isinstance(each, list | tuple) else [each])
        ]
        keys = [pl.col(key) if isinstance(key, str) else key for key in given]
        plain = all(isinstance(key, pl.Expr) and key.meta.is_column() for key in keys)
        if self._regrouped and keys and plain and not options:
            return self._regrouped(keys)
        return super().over(*partition_by, **options)

    def _then(self, method: str, other: Any) -> pl.Expr:
        """A step that treats each row alone, and so may come before or after `over`."""
        step, regrouped = getattr(pl.Expr, method), self._regrouped
        result: pl.Expr = step(self, other)
        if regrouped is None or not isinstance(other, str if method == "alias" else float):
            return result
        return _like(result, type(self), lambda keys: step(regrouped(keys), other))

    def alias(self, name: str) -> pl.Expr:
        return self._then("alias", name)

    def __lt__(self, other: Any) -> pl.Expr:
        return self._then("__lt__", other)

    def __le__(self, other: Any) -> pl.Expr:
        return self._then("__le__", other)

    def __reduce__(self) -> Any:
        return pl.Expr, (), self.__getstate__()


class _Struct(_Adjusted):
    def _refuse(self, other: Any) -> NoReturn:
        raise FDRError(IS_A_STRUCT)

    __lt__ = __le__ = __gt__ = __ge__ = _refuse


def _is(expression: pl.Expr, quality: str) -> bool:
    """False where polars cannot tell, as version 1 cannot."""
    ask = getattr(expression.meta, f"is_{quality}", None)
    return ask is not None and not expression.meta.has_multiple_outputs() and bool(ask())


def _like(expression: pl.Expr, kind: type[_Adjusted], regrouped: Any) -> pl.Expr:
    """polars has no public way to subclass an expression, so if this one fails, it stays plain."""
    with suppress(Exception):
        result = kind()
        vars(result).update(vars(expression), _regrouped=regrouped)
        if result.meta.eq(expression):
            return result
    return expression


class PolarsExpr(Engine):
    is_series = has_unknown_columns = True
    frame: pl.Expr

    @property
    def columns(self) -> list[Any]:
        return [self.frame.meta.output_name(raise_if_undetermined=False) or "p"]

    def name_for(self, key: Any) -> Any:
        if isinstance(key, str) and self._outside_columns.get(key) is not None:
            return key
        source = (
            pl.col(key)
            if isinstance(key, str)
            else pl.lit(key)
            if isinstance(key, pl.Series)
            else key
        )
        if not isinstance(source, pl.Expr):
            return key
        if source.meta.has_multiple_outputs():
            source = pl.struct(source)
        name = self._unused_name(source.meta.output_name(raise_if_undetermined=False))
        self._outside_columns[name] = source
        return name

    def _build(self, step: Step[Columns], single: bool, outer: list[pl.Expr]) -> pl.Expr:
        (own,) = self.columns
        sources = {own: self.frame} | {n: self._outside_columns[n] for n in step.reads if n != own}
        if outer:
            sources = {n: e if e.meta.is_column() else e.over(outer) for n, e in sources.items()}
        groups = []
        for key in outer:
            groups.append(key.meta.output_name())
            while groups[-1] in sources:
                groups[-1] = f"by_{groups[-1]}"
            sources[groups[-1]] = key

        def compute(packed: pl.Series) -> pl.Series:
            parts = packed.struct.unnest() if len(sources) > 1 else [packed]
            columns = {name: part.alias(name) for name, part in zip(sources, parts, strict=True)}
            new = [to_series(*each) for each in step.compute(_Batch(columns, groups)).items()]
            return new[0].alias(packed.name) if single else pl.DataFrame(new).to_struct(packed.name)

        if len(sources) == 1:
            result = self.frame.map_batches(compute, compute(pl.Series(dtype=pl.Float64)).dtype)
            return result.first() if _is(self.frame, "scalar") else result
        if self.frame.meta.has_multiple_outputs():
            raise FDRError(
                "An expression of several columns cannot read others. Group it with `.over(...)` "
                "in place of `by`, or call this on the frame with a list as `p`."
            )
        empty = pl.DataFrame(schema=dict.fromkeys(sources, pl.Float64)).to_struct()
        packed = pl.struct(
            source.alias(str(index)) for index, source in enumerate(sources.values())
        )
        return packed.map_batches(compute, compute(empty).dtype).alias(own)

    def extend(self, step: Step[Columns], single: bool = False) -> Any:
        """A struct of the new columns; with `single`, the first alone."""
        # An expression that aggregates or filters its group changes the family, so polars runs it.
        sources = [self.frame, *self._outside_columns.values()]
        separable = step.scope == "families" and step.prepass is None
        separable = separable and all(
            e.meta.is_column() or _is(e, "length_preserving") for e in sources
        )
        regrouped = partial(self._build, step, single) if separable else None
        return _like(self._build(step, single, []), _Adjusted if single else _Struct, regrouped)

    def tabulate(self, step: Step[FamilyTable]) -> Any:
        raise FDRError(NEEDS_FRAME)

    def load(self, names: list[str]) -> Table:
        raise FDRError(NEEDS_FRAME)
