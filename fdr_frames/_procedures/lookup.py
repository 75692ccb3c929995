"""From what a user passes as a procedure to its plan."""

from typing import Any, NamedTuple

from fdr_frames._core.errors import FDRError
from fdr_frames._procedures import table
from fdr_frames._procedures.base import Procedure
from fdr_frames._procedures.plan import Plan


class Preset(NamedTuple):
    kind: type[Procedure]
    defaults: dict[str, Any]


PROCEDURES: dict[str, type[Procedure]] = {
    name: kind for name, kind in vars(table).items() if isinstance(kind, type)
}
COMMANDS = {
    name: Preset(kind, defaults)
    for kind in PROCEDURES.values()
    for name, defaults in kind._commands.items()
}
NAMES = COMMANDS | {
    name: Preset(kind, defaults)
    for kind in PROCEDURES.values()
    for name, defaults in kind._aliases.items()
}


def named(name: str) -> Procedure:
    if name.lower() not in NAMES:
        raise FDRError(f"Unknown procedure {name!r}. Known: {', '.join(NAMES)}.")
    kind, defaults = NAMES[name.lower()]
    return kind(**defaults)


def plan_of(procedure: object, must_reject: str | None = None) -> Plan:
    """`must_reject` names the caller, if it has no use for a procedure that rejects nothing."""
    if not isinstance(procedure, Procedure):
        raise FDRError(f"Expected a procedure such as fdr.BH(0.05), not {procedure!r}.")
    plan = procedure._plan()
    if must_reject and not plan.rejects:
        raise FDRError(
            f"`{must_reject}` needs a procedure that rejects, and {type(procedure).__name__} "
            "only estimates. Use `annotate`, or SL, which thresholds the local fdr."
        )
    return plan
