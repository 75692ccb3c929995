"""The report as HTML. Every text goes through `escape`, and nothing is fetched."""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from html import escape
from itertools import chain, repeat
from typing import Any

from fdr_frames._core.text import Grid
from fdr_frames._procedures.plan import Plan
from fdr_frames._report.data import PLOTTED_FAMILIES, ReportData
from fdr_frames._report.prose import explanation, guarantees
from fdr_frames._sources import cited_in
from fdr_frames.pi0._names import NullShare

STYLE = """
.fdr { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: auto; padding: 0 1rem 2rem;
  color: #1a1a1a; background: #fff; overflow-wrap: anywhere }
.fdr h2 { margin-top: 2rem; font-size: 1.25rem }
.fdr .table { overflow: auto; max-height: 32rem }
.fdr table { border-collapse: collapse; font-size: 0.875rem; white-space: nowrap }
.fdr th { position: sticky; top: 0; background: #f1f3f5 }
.fdr th, .fdr td { padding: 0.25rem 0.6rem; text-align: left; border-bottom: 1px solid #dee2e6 }
.fdr .number { text-align: right; font-variant-numeric: tabular-nums }
.fdr .note, .fdr figcaption { color: #555; font-size: 0.875rem }
.fdr .warning { border-left: 4px solid #d55e00; background: #fff4ec; padding: 0.5rem 0.8rem }
.fdr figure { margin: 1.5rem 0 } .fdr img { max-width: 100% }
.fdr pre { white-space: pre-wrap }
.fdr dt { font-weight: 600 } .fdr dd { margin: 0 0 0.8rem }
@media (max-width: 40rem) {
  .fdr table { font-size: 0.75rem } .fdr th, .fdr td { padding: 0.25rem }
  .fdr td:not(.number) { white-space: normal; min-width: 6rem }
}
"""
TERMS = {
    "boundary FDR": "The boundary FDR is the chance that the last, weakest discovery is false.",
    "(?<!boundary )FDR": "The false discovery rate, FDR, is the mean share of false discoveries.",
    "FDP": "The FDP is the share of false discoveries in this very list.",
    "γ": "γ is the share of false discoveries that is accepted.",
    "local fdr": "The local fdr is the chance that one row is a true null.",
    "null": "A null is a test in which there is truly no effect.",
    "uniform": "Uniform means that a null's p-value is equally likely to be anywhere in [0, 1].",
    "PRDS": "Positive dependence means that one small p-value does not make others larger.",
    "π0": "π0 is the share of tests that are null.",
}
MOST_FAMILIES = 100


def _table(grid: Grid) -> str:
    kinds = [' class="number"' if is_number else "" for is_number in grid.numeric]
    head, *body = (
        "".join(
            f"<{tag}{kind}>{escape(cell)}</{tag}>" for cell, kind in zip(row, kinds, strict=True)
        )
        for tag, row in zip(chain(["th"], repeat("td")), grid.as_text(), strict=False)
    )
    rows = "".join(f"<tr>{row}</tr>\n" for row in body)
    return f'<div class="table"><table><tr>{head}</tr>\n{rows}</table></div>'


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text.replace("`", ""))}</p>' if text else ""


def _warning(message: str) -> str:
    return _paragraph(f"Warning: {message}", "warning")


def _figures(data: ReportData) -> Iterator[str]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        yield _paragraph("Install matplotlib to see the plots here.", "note")
        return
    from fdr_frames._plots import decisions, diagnostics
    from fdr_frames._plots.canvas import PlotOptions, draw

    if (families := len(data.rejections)) > PLOTTED_FAMILIES:
        yield _paragraph(
            f"The {PLOTTED_FAMILIES} of {families:,} families with the most discoveries:",
            "note",
        )
    wanted = PlotOptions(data.tested, None, data.request.keys, None, None)
    shared = [] if data.tested else data.plans[:1]
    figures: list[tuple[Any, list[Plan], str]] = [
        (
            partial(diagnostics.histogram, 40, NullShare("storey")),
            shared,
            "With ordinary tests the right half is about flat. It rises toward 1 with conservative "
            "ones, such as tests of a least effect or of small counts.",
        ),
        (
            diagnostics.qq,
            shared,
            "Points above the band are signals, or tests that are too eager. λ is near 1 only if "
            "nearly all tests are null, as in a GWAS. In expression data a large λ is usual.",
        ),
    ]
    figures += [
        (
            partial(decisions.weights, plan.reads[0].column),
            [plan],
            f"The weights of {plan.label}. A row with a weight above 1 needs less evidence.",
        )
        for plan in data.plans
        if "weight" in plan.outputs
    ]
    for paint, plans, caption in figures:
        with warnings.catch_warnings(action="ignore"):  # The page has given them already.
            image = io.BytesIO()
            draw(data.plotted, wanted, paint, plans, make_figure=Figure).savefig(image, dpi=100)
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        picture = f'<img src="{source}" alt="{escape(caption)}">'
        yield f"<figure>{picture}<figcaption>{escape(caption)}</figcaption></figure>"


def _sections(data: ReportData, methods: str) -> Iterator[str]:
    yield from map(_warning, data.warnings)
    lines, rest = data.some_lines(MOST_FAMILIES)
    yield "<h2>Discoveries</h2>"
    if rest:
        yield _table(data.totals()) + _paragraph(rest, "note")
    yield _table(lines) + _paragraph(explanation(data), "note")
    promises = guarantees(data)
    entries = (
        f"<dt>{escape(name)}</dt><dd>{escape(text)}.{''.join(map(_warning, own))}</dd>"
        for name, text, own in promises
    )
    yield f"<h2>What is guaranteed, within each family</h2><dl>{''.join(entries)}</dl>"
    said = " ".join(text for _, text, _ in promises)
    yield _paragraph(" ".join(t for term, t in TERMS.items() if re.search(term, said)), "note")
    yield "<h2>Diagnostic plots</h2>"
    yield from _figures(data)
    yield f"<h2>Top discoveries of {escape(data.plans[0].label)}</h2>"
    yield _table(data.top) if data.top.rows else _paragraph("There are none.")
    yield "<h2>Methods</h2>" + _paragraph(methods)
    yield from (_paragraph(source, "note") for source in cited_in(methods))
    calls = "\n".join(repr(plan.procedure) for plan in data.plans)
    yield f"<h2>The exact settings</h2><pre>{escape(calls)}</pre>"


def fragment(data: ReportData, methods: str) -> str:
    body = "\n".join(_sections(data, methods))
    # These classes keep a notebook from typesetting what lies between two dollar signs.
    kinds = "fdr tex2jax_ignore mathjax_ignore"
    return (
        f'<style>{STYLE}</style>\n<div class="{kinds}">\n<h1>Multiple testing</h1>\n{body}\n</div>'
    )


def page(data: ReportData, methods: str) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Multiple testing</title></head>\n"
        f"<body>\n{fragment(data, methods)}\n</body></html>\n"
    )
