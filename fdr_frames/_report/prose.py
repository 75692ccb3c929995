"""The report's sentences."""

import re
import textwrap
from collections.abc import Sequence

from fdr_frames._core.errors import counted
from fdr_frames._procedures.plan import Plan
from fdr_frames._report.data import ReportData
from fdr_frames._verbs.family_table import TESTED

EXPLANATION = (
    "threshold is the largest rejected p-value. fdp_outer estimates the share of false rejections "
    "in the worse half of them."
)
PRINTED_FAMILIES = 20


def guarantees(plans: Sequence[Plan]) -> list[tuple[str, str]]:
    return list(dict.fromkeys((plan.label, plan.guarantee) for plan in plans))


def cited(plans: Sequence[Plan]) -> list[str]:
    return sorted({source for plan in plans for source in plan.sources})


def printed(data: ReportData) -> str:
    lines, rest = data.some_lines(PRINTED_FAMILIES)
    tables = [data.totals().aligned(), rest.replace("`", "")] if rest else []
    notes = [EXPLANATION, *(f"{name}: {text}." for name, text in guarantees(data.plans))]
    wrapped = "\n".join(textwrap.fill(note, 100, subsequent_indent="  ") for note in notes)
    return "\n\n".join([*tables, lines.aligned(), wrapped])


def _sentence(plan: Plan, found: int) -> str:
    authors = "; ".join(re.sub(r" \((\d{4})\).*", r" \1", s) for s in dict.fromkeys(plan.sources))
    return (
        f"We applied {plan.title}{f' ({authors})' if authors else ''} at level {plan.level:g}, as "
        f"{plan.procedure!r}, which gave {counted(found, 'discovery', 'discoveries')}. Its "
        f"guarantee: {plan.guarantee.replace('`', '')}."
    )


def methods_paragraph(data: ReportData, version: str) -> str:
    totals = {row[0]: row[1:] for row in data.totals().rows}
    families, _, tests, _ = next(iter(totals.values()), (0, 0, 0, 0))
    scope = "as one family"
    if families != 1:
        keys = [*map(str, data.keys), *["tested column"] * (TESTED in data.lines.header)]
        scope = (
            f"separately within each of {families:,} families, one for each {' and '.join(keys)}"
        )
    start = f"We corrected {counted(tests, 'test')} for multiple testing {scope}"
    found = (totals.get(repr(plan.procedure), (0,))[-1] for plan in data.plans)
    return " ".join([f"{start}, with fdr-frames {version}.", *map(_sentence, data.plans, found)])
