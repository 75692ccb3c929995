"""Plots of the p-values themselves."""

import numpy as np

from fdr_frames._plots.canvas import PlotData
from fdr_frames._plots.heights import ZEROS, heights, set_height_axis
from fdr_frames._plots.style import GREY, PALE, colour, line_style, thinned
from fdr_frames._procedures.bh import plain_padj
from fdr_frames._verbs.empirical_null import MEDIAN_SQUARE
from fdr_frames._verbs.transforms import sellke_bound
from fdr_frames.pi0._names import NullShare

SHARE = "estimated share of true nulls"
LINEAR_TO, NOTABLE_INFLATION = 10, 1.1


def histogram(bins: int, share: NullShare, data: PlotData) -> None:
    pi0, edges = np.minimum(1.0, share.estimate(data.sample).pi0), np.arange(bins + 1) / bins
    for panel in data.panels:
        counts = np.diff(np.searchsorted(panel.p, edges[1:], side="right"), prepend=0)
        panel.ax.stairs(
            counts * bins / len(panel.p), edges, fill=True, color=PALE, label="p-values"
        )
        panel.ax.axhline(pi0[panel.family], color="black", linestyle="--", label=SHARE)
        panel.ax.set(xlabel="p-value", ylabel="density", xlim=(0, 1))
        panel.note(f"about {pi0[panel.family]:.0%} of {len(panel.p):,} tests are null")


def qq(data: PlotData) -> None:
    from scipy.special import betaincinv, chdtri

    observed = heights(data.sample)
    for panel in data.panels:
        ax, m, y = panel.ax, len(panel.p), observed[panel.rows]
        underflowed = int(np.searchsorted(panel.p, 1e-300))
        y[:underflowed] = -np.sort(-y[:underflowed])
        ranks = thinned(m) + 1
        x, y = -np.log10(ranks / (m + 1)), y[ranks - 1]
        band = (-np.log10(betaincinv(ranks, m + 1 - ranks, level)) for level in (0.025, 0.975))
        ax.fill_between(
            x,
            *band,
            color=PALE,
            alpha=0.6,
            linewidth=0,
            label="95% band if all are null and independent",
        )
        ax.plot(x[[0, -1]], x[[0, -1]], color=GREY, linewidth=1)
        finite = y < np.inf
        ax.plot(x[finite], y[finite], ".", color="black", markersize=4, label="p-values")
        zeros = set_height_axis(ax, y, LINEAR_TO, "observed −log10 p", least=x[0] + 1)
        if not finite.all():
            ax.plot(x[~finite], 0 * x[~finite] + zeros, "k^", markersize=4, label=ZEROS)
        ax.set(xlabel="expected −log10 p", xlim=(0, None))
        inflation = chdtri(1, (panel.p[(m - 1) // 2] + panel.p[m // 2]) / 2) / MEDIAN_SQUARE
        aside = "; many true signals raise it" * bool(inflation > NOTABLE_INFLATION)
        panel.note(f"λ = {inflation:.2f}{aside}")


def lfdr(data: PlotData) -> None:
    sample, (plan,) = data.sample, data.plans
    outcome = plan.run(sample)
    pi0 = outcome.by_family["pi0"]
    qvalues = plain_padj(sample, pi0 * sample.m)
    for panel in data.panels:
        ax, picks = panel.ax, thinned(len(panel.p))
        p, local = np.maximum(panel.p[picks], 1e-300), outcome.by_value["lfdr"][panel.rows][picks]
        ax.plot(p, local, color=colour("lfdr"), label="local fdr: the row at this p-value")
        ax.plot(
            p,
            qvalues[panel.rows][picks],
            color=colour("bh"),
            linestyle="--",
            label="q-value: the list up to it",
        )
        # Sellke's curve is a floor only under its Beta model: not where the data lie below it.
        least = sellke_bound(p, pi0[panel.family])
        holds = (p < 1 / np.e) & (least <= local) & (pi0[panel.family] < 1)
        if holds.any():
            label = "least local fdr under a Beta model (Sellke)"
            ax.plot(p, np.where(holds, least, np.nan), color=GREY, linestyle=":", label=label)
        ax.set(xscale="log", xlabel="p-value", ylabel="local fdr or q-value", ylim=(0, 1.03))
        ax.set_xlim(min(0.1, max(p[0], 0.01 / len(panel.p))), 1)


def pi0(names: list[str], data: PlotData) -> None:
    shares = [np.minimum(1.0, plan.run(data.sample).by_family["pi0"]) for plan in data.plans]
    cuts = np.arange(191) / 200
    for panel in data.panels:
        m = len(panel.p)
        curve = (1 + m - np.searchsorted(panel.p, cuts, side="right")) / (m * (1 - cuts))
        panel.ax.plot(
            cuts,
            np.minimum(curve, 1),
            color="black",
            linewidth=2,
            label="from the p-values above the cut-off",
        )
        for index, (name, values) in enumerate(zip(names, shares, strict=True)):
            panel.ax.axhline(values[panel.family], **line_style(index), linewidth=1.2, label=name)
        panel.ax.set(xlabel="cut-off", ylabel="share of true nulls", xlim=(0, 1))
        panel.ax.set_ylim(min(0.9, panel.ax.get_ylim()[0]), 1.01)
        if (curve[1:] > 1).any():
            panel.note("estimates above 1 are drawn at 1")
