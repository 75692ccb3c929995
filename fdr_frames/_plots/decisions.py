"""Plots of what procedures decide."""

from collections import Counter

import numpy as np

from fdr_frames._core.errors import counted
from fdr_frames._core.kernels import TIE
from fdr_frames._core.text import shortened
from fdr_frames._core.types import Bools, Floats, Ints
from fdr_frames._plots.canvas import PlotData
from fdr_frames._plots.style import DASHES, GREY, colour, thinned, visible
from fdr_frames._procedures.lookup import plan_of
from fdr_frames._procedures.plan import Plan
from fdr_frames._verbs.stored import check_stored

LEVELS = np.arange(1, 31) / 100


def found_at(scores: Floats, level: float) -> Bools:
    return scores <= level * (1 + TIE)


def _check_same_kind(data: PlotData, scores: Floats, call: str) -> None:
    """`call` is the start of the line to type, with a place for the stored result's arguments."""
    plan = data.plans[0]
    check_stored(
        data.table,
        [(plan, int(found_at(scores, plan.level).sum()))],
        "plot",
        lambda own: (
            "Give it the settings and `by` that you used, as in "
            f"`df.fdr.plot.{call.format(own.as_arguments(data.table.columns))}{data.keywords})`."
        ),
        same_kind=True,
    )


def support_line(level: float, data: PlotData) -> None:
    """`level` sets the slopes. With two-stage estimates it is below the procedures' own."""
    outcomes, alpha = [plan.run(data.sample) for plan in data.plans], data.plans[0].level
    _check_same_kind(data, outcomes[0].by_value["padj"], "support_line({}")
    for panel in data.panels:
        ax, p = panel.ax, panel.p
        found, by_bh = (
            int(found_at(o.by_value["padj"][panel.rows], alpha).sum()) for o in outcomes
        )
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
    _check_same_kind(data, padj, f"envelope(fdr.{type(plan.procedure).__name__}({{}})")
    top = min(1.0, max(0.3, 3 * plan.level))
    for panel in data.panels:
        ax, bounds = panel.ax, padj[panel.rows]
        found, shown = (
            int(found_at(bounds, plan.level).sum()),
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
        counts.append(
            [np.count_nonzero(found_at(scores[each.rows], level)) for each in data.panels]
        )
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
            names = [shortened(name, 14) for name in data.table.column_cells(column, firsts)]
            ax.set_xticks(places, names, parse_math=False, rotation=90 if len(names) > 5 else 0)
        if not known.all():
            panel.note(
                f"{(~known).sum():,} rows without it have a mean weight of {w[~known].mean():.2f}"
            )
