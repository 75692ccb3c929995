"""Plots of what procedures decide."""

from collections import Counter
from typing import Any

import numpy as np

from fdr_frames._core.errors import counted
from fdr_frames._core.kernels import TIE
from fdr_frames._core.text import shortened
from fdr_frames._core.types import Bools, Floats, Ints
from fdr_frames._plots.canvas import PlotData
from fdr_frames._plots.diagnostics import draw_zeros, heights
from fdr_frames._plots.style import DASHES, GREY, PALE, colour, thinned, visible
from fdr_frames._procedures.lookup import plan_of
from fdr_frames._procedures.plan import Plan

LEVELS = np.arange(1, 31) / 100
LABELLED = 10


def _found(scores: Floats, level: float) -> Bools:
    return scores <= level * (1 + TIE)


def support_line(level: float, data: PlotData) -> None:
    """`level` sets the slopes. With two-stage estimates it is below the procedures' own."""
    outcomes, alpha = [plan.run(data.sample) for plan in data.plans], data.plans[0].level
    for panel in data.panels:
        ax, p = panel.ax, panel.p
        found, by_bh = (int(_found(o.by_value["padj"][panel.rows], alpha).sum()) for o in outcomes)
        slope, bh_slope = (level / (o.by_family["pi0"][panel.family] * len(p)) for o in outcomes)
        shown = min(len(p), max(10, int(1.3 * max(found, by_bh))))
        ranks, ends, last = thinned(shown) + 1, np.array([0, shown]), p[found - 1] if found else 0.0
        ax.plot(
            ranks,
            p[ranks - 1],
            color=GREY,
            marker="." if shown <= 150 else None,
            label="sorted p-values",
        )
        ax.plot(
            ends,
            last + slope * (ends - found),
            color=colour("sl"),
            label=f"support line (SL) at {alpha:g}",
        )
        ax.plot(
            ends,
            bh_slope * ends,
            color=colour("bh"),
            linestyle="--",
            label=f"BH's line at {alpha:g}",
        )
        for count, name, shape in ((found, "sl", "o"), (by_bh, "bh", "s")):
            if count:
                ax.plot(
                    count,
                    p[count - 1],
                    shape,
                    color=colour(name),
                    label=f"{name.upper()}'s last discovery",
                )
        top = 1.05 * max(p[shown - 1], bh_slope * shown)
        ax.set(xlabel="rank", ylabel="p-value", xlim=(0, 1.01 * shown), ylim=(-0.04 * top, top))
        ax.locator_params(axis="x", integer=True, nbins=6)
        panel.note(f"SL finds {found:,}, BH {by_bh:,}")


def envelope(confidence: float, data: PlotData) -> None:
    (plan,) = data.plans
    padj, tint = plan.run(data.sample).by_value["padj"], colour(plan.prefix)
    top = min(1.0, max(0.3, 3 * plan.level))
    for panel in data.panels:
        ax, bounds = panel.ax, padj[panel.rows]
        found, shown = (
            int(_found(bounds, plan.level).sum()),
            int(np.searchsorted(bounds, top, side="right")),
        )
        ranks = thinned(min(len(bounds), shown + 1)) + 1
        label = f"{plan.label} bound, which holds with probability {confidence:.4g}"
        ax.step(ranks, bounds[ranks - 1], where="pre", color=tint, label=label)
        ax.axhline(
            plan.level,
            color=GREY,
            linestyle="--",
            linewidth=1,
            label=f"accepted share, γ = {plan.level:g}",
        )
        if found:
            ax.plot(found, bounds[found - 1], "o", color=tint, label="the longest list within it")
        ax.set(
            xlabel="length of the list of top hits", ylabel="share of false discoveries, at most"
        )
        ax.set(xlim=(0, 1.02 * max(10, ranks[-1])), ylim=(-0.02 * top, top))
        ax.locator_params(axis="x", integer=True, nbins=6)
        panel.note(counted(found, "discovery", "discoveries"))


def _counts_by_level(plan: Plan, data: PlotData) -> Ints:
    scores, counts = plan.run(data.sample).by_value[plan.score], []
    for level in LEVELS:
        if plan.at_level:
            scores = plan_of(plan.at_level(float(level))).run(data.sample).by_value[plan.score]
        counts.append([np.count_nonzero(_found(scores[each.rows], level)) for each in data.panels])
    return np.array(counts)


def rejections(data: PlotData) -> None:
    seen: Counter[str] = Counter()
    for plan in data.plans:
        tint = colour(plan.prefix)
        dashes, seen[tint] = DASHES[seen[tint] % len(DASHES)], seen[tint] + 1
        for panel, curve in zip(data.panels, _counts_by_level(plan, data).T, strict=True):
            panel.ax.plot(LEVELS, curve, color=tint, linestyle=dashes, label=plan.label)
    for panel in data.panels:
        top = max(1, *(line.get_ydata().max() for line in panel.ax.lines))
        panel.ax.set(
            xlabel="level", ylabel="discoveries", xlim=(0, LEVELS[-1]), ylim=(0, 1.05 * top)
        )


def _dots(ax: Any, x: Floats, y: Floats, colour: str, label: str) -> None:
    keep = visible(x, y)
    ax.plot(
        x[keep],
        y[keep],
        ".",
        color=colour,
        markersize=6,
        markeredgewidth=0,
        rasterized=True,
        label=label,
    )


def _name_points(ax: Any, points: Floats, names: list[Any]) -> None:
    """From the strongest down, leaving out a name that would cover another."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    taken: list[tuple[float, float, float]] = []
    for (x, y), name in zip(points, names, strict=True):
        text, across, up = (
            shortened(name, 20),
            (x - left) / (right - left),
            (y - bottom) / (top - bottom),
        )
        width = 0.016 * len(text) + 0.02
        start = across - width if across + width > 1 else across
        free = all(abs(up - v) > 0.055 or start > b or start + width < a for a, b, v in taken)
        if name is not None and free and len(taken) < LABELLED:
            taken.append((start, start + width, up))
            side = -1 if start < across else 1
            ax.annotate(
                text,
                (x, y),
                (3 * side, 0),
                textcoords="offset points",
                va="center",
                ha="left" if side > 0 else "right",
                fontsize=8,
                parse_math=False,
            )


def volcano(effect: str, label: str | None, data: PlotData) -> None:
    sample, (plan,) = data.sample, data.plans
    found = _found(plan.run(sample).by_value[plan.score], plan.level)
    effects, logs = sample.families.to_sorted(data.table.numbers(effect)), heights(sample)
    rows = (
        None
        if label is None
        else sample.families.to_sorted(np.arange(data.table.rows, dtype=np.float64))
    )
    for panel in data.panels:
        ax, x, y, hit = panel.ax, effects[panel.rows], logs[panel.rows], found[panel.rows]
        placed, finite = np.isfinite(x), y < np.inf
        kinds = (
            (~hit, PALE, "other tests"),
            (hit, colour(plan.prefix), f"discoveries: {plan.label} at {plan.level:g}"),
        )
        top = np.max(y, where=finite, initial=1.0)
        for chosen, tint, text in kinds:
            _dots(ax, x[chosen & placed & finite], y[chosen & placed & finite], tint, text)
            draw_zeros(ax, x[chosen & placed & ~finite], top, tint)
        ax.set_xlabel(shortened(effect), parse_math=False)
        ax.set(ylabel="−log10 p", ylim=(0, None))
        lost = f"; {(~placed).sum():,} with no finite effect are not drawn" * (not placed.all())
        panel.note(counted(int(hit.sum()), "discovery", "discoveries") + lost)
        if rows is not None and label is not None:
            best = np.flatnonzero(hit & placed)[:5000]
            best = best[np.argsort(-y[best], kind="stable")][: 3 * LABELLED]
            names = data.table.pick([label], rows[panel.rows][best].astype(np.int64)).cells()
            _name_points(
                ax,
                np.stack([x[best], np.minimum(y[best], 1.04 * top)], axis=1),
                [n for (n,) in names],
            )


def weights(column: str, data: PlotData) -> None:
    sample, (plan,) = data.sample, data.plans
    learnt, is_number = plan.run(sample).by_value["weight"], column in sample.others
    given = sample.others[column if is_number else (column, "ranks")]
    values = sample.families.to_sorted(given)
    for panel in data.panels:
        ax, x, w = panel.ax, values[panel.rows], learnt[panel.rows]
        known, tint = np.isfinite(x), colour(plan.prefix)
        keep = np.flatnonzero(known)
        is_log = (
            is_number
            and len(keep) > 0
            and x[keep].min() > 0
            and x[keep].max() > 200 * x[keep].min()
        )
        keep = keep[visible(np.log(x[keep]) if is_log else x[keep], w[keep])]
        ax.plot(
            x[keep],
            w[keep],
            ".",
            color=tint,
            markersize=3 if is_number else 8,
            markeredgewidth=0,
            rasterized=True,
            label="learnt weights; each fold has its own",
        )
        ax.axhline(
            1, color=colour("bh"), linestyle="--", linewidth=1, label="equal weights, as in BH"
        )
        ax.set(
            ylabel="weight", ylim=(0, 1.1 * max(1, w.max())), xscale="log" if is_log else "linear"
        )
        ax.set_xlabel(shortened(column), parse_math=False)
        if not is_number:
            places = np.unique(x[known])
            firsts = np.array([np.argmax(given == place) for place in places], np.int64)
            names = [shortened(name, 14) for (name,) in data.table.pick([column], firsts).cells()]
            ax.set_xticks(places, names, parse_math=False, rotation=90 if len(names) > 5 else 0)
        if not known.all():
            panel.note(
                f"{(~known).sum():,} rows without it have a mean weight of {w[~known].mean():.2f}"
            )
