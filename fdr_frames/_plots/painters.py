"""What each plot draws."""

from collections.abc import Sequence

import numpy as np

from fdr_frames._core.kernels import TIE
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats
from fdr_frames._plots.canvas import BLUE, GREEN, GREY, RED, SKY, Panel, style, thinned
from fdr_frames._procedures.bh import BH, plain_padj
from fdr_frames._procedures.lookup import plan_of
from fdr_frames._procedures.plan import Plan
from fdr_frames._procedures.sl import SL
from fdr_frames._verbs.transforms import sellke_bound
from fdr_frames.pi0._names import NullShare
from fdr_frames.pi0._two_stage import TwoStage

LEVELS = np.arange(1, 31) / 100


def _rejections(padj: Floats, level: float) -> int:
    return int(np.count_nonzero(padj <= level * (1 + TIE)))


def histogram(bins: int, estimator: NullShare, sample: Sample, panels: list[Panel]) -> None:
    pi0, edges = estimator.estimate(sample).pi0, np.arange(bins + 1) / bins
    for panel in panels:
        counts = np.diff(np.searchsorted(panel.p, edges[1:], side="right"), prepend=0)
        share = pi0[panel.family]
        panel.ax.stairs(counts * bins / len(panel.p), edges, fill=True, color=SKY, label="p-values")
        panel.ax.axhline(share, color=RED, linestyle="--", label=f"null share π0 = {share:.3g}")
        panel.ax.set(xlabel="p-value", ylabel="density", xlim=(0, 1))
        panel.ax.set_ylim(0, max(panel.ax.get_ylim()[1], 1.4 * share))
        panel.legend(loc="upper right")


def support_line(procedure: SL, sample: Sample, panels: list[Panel]) -> None:
    outcome, step_up = (
        plan_of(x).run(sample) for x in (procedure, BH(procedure.alpha, procedure.pi0))
    )
    for panel in panels:
        ax, p, alpha = panel.ax, panel.p, procedure.alpha
        found, by_bh = (
            _rejections(o.by_value["padj"][panel.rows], alpha) for o in (outcome, step_up)
        )
        # TwoStage runs both procedures at a level below α.
        level = alpha / (1 + alpha) if procedure.pi0 == TwoStage() else alpha
        slope, bh_slope = (
            level / (o.by_family["pi0"][panel.family] * len(p)) for o in (outcome, step_up)
        )
        shown = min(len(p), max(10, int(1.3 * max(found, by_bh))))
        ranks, ends = thinned(shown) + 1, np.array([0, shown])
        last = p[found - 1] if found else 0.0
        marker = "." if shown <= 150 else None
        ax.plot(ranks, p[ranks - 1], color=GREY, marker=marker, label="sorted p-values")
        ax.plot(
            ends,
            last + slope * (ends - found),
            color=BLUE,
            label=f"support line: {found:,} rejected",
        )
        ax.plot(
            ends, bh_slope * ends, color=RED, linestyle="--", label=f"BH's line: {by_bh:,} rejected"
        )
        for count, colour, shape in ((found, BLUE, "o"), (by_bh, RED, "s")):
            if count:
                ax.plot(count, p[count - 1], shape, color=colour)
        top = 1.05 * max(p[shown - 1], bh_slope * shown)
        ax.set(xlabel="rank", ylabel="p-value", xlim=(0, 1.01 * shown), ylim=(-0.04 * top, top))
        ax.locator_params(axis="x", integer=True, nbins=6)
        panel.legend(loc="upper left", title=f"α = {alpha:g}", title_fontsize=8)


def lfdr(plan: Plan, sample: Sample, panels: list[Panel]) -> None:
    outcome = plan.run(sample)
    pi0 = outcome.by_family["pi0"]
    qvalues = plain_padj(sample, pi0 * sample.m)
    for panel in panels:
        ax, picks = panel.ax, thinned(len(panel.p))
        p = np.maximum(panel.p[picks], 1e-300)
        local = outcome.by_value["lfdr"][panel.rows][picks]
        ax.plot(p, local, **style(0), label="local fdr")
        ax.plot(p, qvalues[panel.rows][picks], **style(1), label="q-value")
        # Sellke's curve is a floor only under its Beta model: not where the data lie below it.
        least = sellke_bound(p, pi0[panel.family])
        holds = (p < 1 / np.e) & (least <= local) & (pi0[panel.family] < 1)
        if holds.any():
            label = "least local fdr under a Beta model (Sellke)"
            ax.plot(p, np.where(holds, least, np.nan), **style(2), label=label)
        ax.set(xscale="log", xlabel="p-value", ylabel="estimated share of nulls", ylim=(0, 1.03))
        ax.set_xlim(min(0.1, max(p[0], 0.01 / len(panel.p))), 1)
        panel.legend(loc="upper left")


def envelope(plan: Plan, sample: Sample, panels: list[Panel]) -> None:
    false_max = plan.run(sample).by_value["false_max"]
    low, high = plan.envelope[1:3] if plan.envelope and plan.envelope.high < 1 else (0.0, 0.1)
    for panel in panels:
        ax = panel.ax
        picks = thinned(int(np.searchsorted(panel.p, high, side="right")))
        t = np.maximum(panel.p[picks], low)
        found, bound = np.searchsorted(panel.p, t, side="right"), false_max[panel.rows][picks]
        ax.step(t, found, where="post", **style(0), label="R(t), rejections")
        ax.step(t, bound, where="post", **style(1), label="B(t), bound on false ones")
        ax.set(xlabel="threshold t", ylabel="count", ylim=(0, 1.45 * found.max(initial=1)))
        twin = ax.twinx()
        twin.step(
            t, bound / found, where="post", color=GREEN, linestyle="-.", label="FDP bound (right)"
        )
        twin.set(ylabel="FDP bound", ylim=(0, 1.45), yticks=np.linspace(0, 1, 6))
        panel.legend(twin, loc="upper left", title=plan.label, title_fontsize=8)


def pi0(plans: dict[str, Plan], sample: Sample, panels: list[Panel]) -> None:
    shares = {name: plan.run(sample).by_family["pi0"] for name, plan in plans.items()}
    lam = np.arange(191) / 200
    for panel in panels:
        m = len(panel.p)
        curve = (1 + m - np.searchsorted(panel.p, lam, side="right")) / (m * (1 - lam))
        panel.ax.plot(lam, curve, color="black", linewidth=2, label="S(λ)")
        for index, (name, values) in enumerate(shares.items()):
            share = values[panel.family]
            panel.ax.axhline(share, **style(index), linewidth=1.2, label=f"{name}: {share:.3f}")
        panel.ax.set(xlabel="λ", ylabel="estimate of π0", xlim=(0, 1))
        panel.legend(loc="best")


def _counts_by_level(plan: Plan, sample: Sample, panels: list[Panel]) -> list[list[int]]:
    scores, counts = plan.run(sample).by_value[plan.score], []
    for level in LEVELS:
        if plan.at_level:
            scores = plan_of(plan.at_level(float(level))).run(sample).by_value[plan.score]
        counts.append([_rejections(scores[panel.rows], level) for panel in panels])
    return counts


def rejections(plans: Sequence[Plan], sample: Sample, panels: list[Panel]) -> None:
    for index, plan in enumerate(plans):
        counts = np.array(_counts_by_level(plan, sample, panels))
        for panel, curve in zip(panels, counts.T, strict=True):
            panel.ax.plot(LEVELS, curve, **style(index), label=plan.label)
    for panel in panels:
        panel.ax.set(
            xlabel="level (α or γ)", ylabel="rejections", xlim=(0, LEVELS[-1]), ylim=(0, None)
        )
        panel.legend(loc="upper left")
