"""Adding a procedure's columns to a frame."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fdr_frames._core.sample import Sample
from fdr_frames._engines import engine_for
from fdr_frames._engines.base import Columns, Engine, Step, Table
from fdr_frames._procedures.base import Procedure, checked_procedure
from fdr_frames._procedures.hierarchical import simes_pvalues
from fdr_frames._verbs.request import Names, Request, check_outputs, checked_name


def simes_survey(
    request: Request, procedures: list[Procedure]
) -> Callable[[Table], Columns] | None:
    """What partitions must tell each other, if a procedure compares families."""
    if not any(procedure._spans_families for procedure in procedures):
        return None
    return lambda table: {sample.column: simes_pvalues(sample) for sample in request.samples(table)}


def lend_simes(table: Table, sample: Sample) -> None:
    if table.parts is not None:
        sample.all_simes = np.concatenate([part[sample.column] for part in table.parts.surveys])


def annotation(
    engine: Engine, procedure: Procedure, request: Request, name: str | None
) -> Step[Columns]:
    procedure._check_input(request.is_z, grouped=bool(request.keys))
    names = {column: request.outputs(column, procedure, name) for column in request.tested}
    for outputs in names.values():
        check_outputs(engine, outputs.values(), request.reads)

    def compute(table: Table) -> Columns:
        columns = {}
        for sample in request.samples(table):
            lend_simes(table, sample)
            for output, values in procedure._columns(sample).items():
                columns[names[sample.column][output]] = values
        return columns

    return Step(request.reads, request.keys, compute, survey=simes_survey(request, [procedure]))


def annotate(
    frame: Any,
    procedure: Procedure,
    p: Names = None,
    *,
    z: Names | bool = None,
    by: Names = None,
    name: str | None = None,
) -> Any:
    """The frame with the procedure's columns added, each family of `by` tested on its own.

    `p` is a column, a list of columns, or None to find the one with a usual name. `z` takes its
    place for `LocalFDR`; on a Series or an expression, write `z=True`. `name` replaces the prefix
    of the new columns. Missing p-values are not tests: their numbers are null, and `reject` is
    False.

    >>> hits = fdr.annotate(leukemia, fdr.BH(0.05), by="contrast")
    >>> hits["bh_reject"].sum()
    3607
    """
    engine, procedure = engine_for(frame), checked_procedure(procedure)
    request = Request.of(engine, p, by, procedure._named_columns().items(), z)
    prefix = None if name is None else checked_name(name)
    return engine.extend(annotation(engine, procedure, request, prefix))
