"""The report's sentences."""

import textwrap
from collections.abc import Iterator

import numpy as np

from fdr_frames._core.errors import counted
from fdr_frames._procedures.plan import Run
from fdr_frames._report.data import ReportData
from fdr_frames._sources import MCCARTHY_SMYTH, cite

COLUMNS = {
    "threshold": "threshold is the largest rejected p-value.",
    "fdp_outer": "fdp_outer estimates the share of false rejections in the worse half of them.",
}
PRINTED_FAMILIES = 20


def explanation(data: ReportData) -> str:
    return " ".join(text for name, text in COLUMNS.items() if name in data.lines.header)


def guarantees(data: ReportData) -> list[tuple[str, str, tuple[str, ...]]]:
    """Each procedure's name and guarantee, and the warnings that are about it alone."""
    both = zip(data.plans, data.own_warnings, strict=True)
    return list(dict.fromkeys((plan.label, plan.guarantee, tuple(own)) for plan, own in both))


def printed(data: ReportData) -> str:
    lines, rest = data.some_lines(PRINTED_FAMILIES)
    tables = [data.totals().aligned(), rest.replace("`", "")] if rest else []
    notes = [" Warning: ".join([f"{name}: {text}.", *own]) for name, text, own in guarantees(data)]
    wrapped = (textwrap.fill(n, 100, subsequent_indent="  ") for n in [explanation(data), *notes])
    return "\n\n".join([*tables, lines.aligned(), "\n".join(filter(None, wrapped))])


def _scope(data: ReportData, position: int, run: Run) -> str:
    """How many tests there were, and which were corrected together."""
    families, listed = np.count_nonzero(run.tests), int(run.tests.sum())
    total = listed + data.unlisted[position]
    tests = counted(total, "test")
    if total > listed:
        tests += f" ({listed:,} listed, and the others counted as not significant)"
    if families <= 1:
        return f"There {'was' if total == 1 else 'were'} {tests}, corrected as one family."
    keys = " and ".join([*map(str, data.request.keys), *["tested column"] * data.request.listed])
    together = (
        "" if data.plans[position].between_families else ", and each was corrected separately"
    )
    return f"The {tests} formed {families:,} families, one for each {keys}{together}."


def _sentences(data: ReportData) -> Iterator[str]:
    if (wald := data.request.scale.wald) and wald.min_effect:
        yield (
            f"We tested whether each effect exceeds {wald.min_effect:g} in size"
            f"{cite(MCCARTHY_SMYTH)}."
        )
    scopes: list[str] = []
    for position, plan in enumerate(data.plans):
        lines = np.equal(data.positions, position)
        run = Run(data.tests[:, lines].ravel(), data.pi0[:, lines].ravel(), data.request.is_z)
        method, sentences = plan.describe(run)
        start = "We also" if position else "To account for multiple testing, we"
        yield f"{start} applied {method}."
        yield from filter(None, sentences)
        scopes.append(_scope(data, position, run))
        if scopes[-1:] != scopes[-2:-1]:
            yield scopes[-1]
        found = int(data.rejections[:, lines].sum())
        yield f"This gave {counted(found, 'discovery', 'discoveries')}."


def methods_paragraph(data: ReportData, version: str) -> str:
    return " ".join([*_sentences(data), f"All corrections were made with fdr-frames {version}."])
