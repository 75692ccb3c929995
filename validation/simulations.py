"""The published simulations. Each function yields claims; `effort` scales the replicates."""

from dataclasses import replace
from functools import cached_property
from itertools import permutations

import numpy as np
import polars as pl
from scipy import stats

import fdr_frames as fdr
from fdr_frames import pi0
from fdr_frames import simulate as sim
from fdr_frames.pi0._names import SHORT_NAMES
from fdr_frames.simulate._graphical import Graphical
from validation.claims import ERRORS, Claim, Figure, about, above, at_most, figures, near


def mostow_xiang(effort):
    """Mostow and Xiang 2026: boundary FDR at α = 0.2, m = 64, π0 = 0.75"""
    reps = int(200_000 * effort)
    proven = [
        "storey",
        pi0.Storey(0.2),
        "two-stage",
        "adaptive-storey",
        "right-boundary",
        "lowest-slope",
    ]
    for label, signals in (("alternating", [1.25, 2.5, 3.75, 5] * 4), ("all 5", [5] * 16)):
        procedures = [fdr.SL(0.2, e) for e in (1.0, pi0.TwoStage(strict=False), *proven)]
        result = sim.run(sim.gaussian([0] * 48 + signals), *procedures, reps=reps, seed=1)
        plain, loose, *others = figures(result, "bfdr")
        yield near(f"{label}, ρ = 0: SL", plain, 0.15)
        yield at_most(f"{label}, ρ = 0: highest of six proven forms", max(others), 0.2)
        yield at_most(f"{label}, ρ = 0: `TwoStage(strict=False)`", loose, 0.25)
        by_rho = [
            figures(
                sim.run(sim.gaussian([0] * 48 + signals, rho), *procedures[2:5], reps=reps, seed=2),
                "bfdr",
            )
            for rho in (0.25, 0.5, 0.75, 0.9, 1)
        ]
        half, at_alpha, two_stage = (max(column) for column in zip(*by_rho, strict=True))
        yield above(f"{label}, worst ρ > 0: `Storey(0.5)`", half, 0.2)
        for name, figure in (("`Storey(α)`", at_alpha), ("`TwoStage()`", two_stage)):
            claim = at_most(f"{label}, worst ρ > 0: {name}", figure, 0.22)
            yield claim._replace(expected="near or below 0.2")


def macdonald_liang_janssen(effort):
    """MacDonald, Liang and Janssen: m = 10,000, α = 0.05; π0 = 0.8 and κ = 0.02 are our choice"""
    names = ["right-boundary", "right-boundary-quantile", "lowest-slope"]
    procedures = [fdr.BH(0.05, replace(SHORT_NAMES[name], kappa=0.02)) for name in names]
    procedures.append(fdr.BH(0.05, "weight-shifting"))
    for label, rho in (("independent", 0), ("AR(1)", -0.9)):
        for mean in (0.5, 1, 2, 4):
            scenario = sim.autoregressive([0, 0, 0, 0, mean] * 2000, rho, blocks=200)
            result = sim.run(scenario, *procedures, reps=int(5000 * effort), seed=3)
            setting = f"{label}, mean {mean}"
            yield at_most(
                f"{setting}: highest FDR of the three and weight shifting",
                max(figures(result, "fdr")),
                0.05,
            )
            *rules, slope, shifting = result["power"]
            yield Claim(
                f"{setting}: power of weight shifting",
                "below the right-boundary rule",
                f"{shifting:.4g}",
                shifting <= rules[0],
                "published",
            )
            yield Claim(
                f"{setting}: power of the two rules; lowest slope",
                "rules higher",
                f"{rules[0]:.4g}, {rules[1]:.4g}; {slope:.4g}",
                min(rules) >= slope,
                "published",
            )
            *rules, slope, shifting = 10_000 * result["pi0_mse"].sqrt()
            yield Claim(
                f"{setting}: root mean squared error of its m̂0",
                "above the right-boundary rule",
                f"{shifting:.0f}",
                shifting >= rules[0],
                "published",
            )
            yield Claim(
                f"{setting}: root mean squared error of m̂0, likewise",
                "rules lower",
                f"{rules[0]:.0f}, {rules[1]:.0f}; {slope:.0f}",
                max(rules) <= slope,
                "published",
            )


MANY = sim.normals((0.5, -1.5, 1), (0.4, -1.25, 1), (0.1, 3, 1))
# A scenario, the floor, and the estimator that is published as the best.
GAO_ROQUAIN = {
    "few strong signals": (sim.mixture(1000, 0.9, sim.normals((1, -2, 1))), 0.5, None),
    "alternatives near 1": (
        sim.mixture(1000, 0.5, sim.normals((0.5, -2, 0.5), (0.5, 2, 0.5))),
        0.5,
        "IMS",
    ),
    "many signals": (sim.mixture(2500, 0.2, MANY), 0.2, None),
    "conservative null": (
        sim.mixture(1000, 0.6, sim.normals((1, -1.5, 1)), sim.beta(3, 1)),
        0.5,
        "MS",
    ),
    "two local minima": (
        sim.mixture(
            1000,
            0.5,
            sim.normals((0.7, -0.25, 0.5), (0.3, -2, 0.5)),
            sim.normals((0.5, 0, 1), (0.5, 0.75, 1)),
        ),
        0.5,
        "MS",
    ),
    "many signals, conservative": (sim.mixture(2500, 0.2, MANY, sim.normals((1, 1, 1))), 0.2, None),
}


COMPARATORS = {
    "BH": 1.0,
    **{f"Storey({lam})": pi0.Storey(lam) for lam in (0.2, 0.5, 0.8)},
    "two-stage": pi0.TwoStage(),
    "adaptive Storey": pi0.AdaptiveStorey(0.02, 0.2),
}


def _minimum_estimators(floor, n=None, eps=None):
    return [
        fdr.BH(0.2, pi0.MinStorey(floor=floor, calibration_size=n)),
        fdr.BH(0.2, pi0.IntervalMinStorey(eps, floor, calibration_size=n)),
    ]


def gao_roquain(effort):
    """Gao and Roquain 2026: BH at α = 0.2 with min-Storey (MS) and interval-min-Storey (IMS)"""
    reps = int(10_000 * effort)
    for index, (label, (scenario, floor, best)) in enumerate(GAO_ROQUAIN.items()):
        rivals = [fdr.BH(0.2, estimator) for estimator in COMPARATORS.values()]
        result = sim.run(scenario, *_minimum_estimators(floor), *rivals, reps=reps, seed=4)
        yield at_most(f"{label}: higher FDR of MS and IMS", max(figures(result, "fdr")[:2]), 0.2)
        power = dict(zip(["MS", "IMS", *COMPARATORS], result["power"], strict=True))
        listed = ", ".join(f"{name} {value:.3f}" for name, value in power.items())
        if best == "MS":
            del power["IMS"]
        published = {"IMS": "IMS best", "MS": "MS best, IMS aside", None: "no ranking"}[best]
        yield Claim(
            f"{label}: power",
            published,
            listed,
            best in (None, max(power, key=power.get)),
            "published",
        )
        if index < 3:
            procedures = _minimum_estimators(floor, 1000)
            result = sim.run(sim.conformal(scenario, 1000), *procedures, reps=reps, seed=5)
            yield at_most(f"{label}, conformal: likewise", max(figures(result, "fdr")), 0.2)

    # A score Φ(X) is 1 − p for Φ⁻¹(p) = −X.
    scores = sim.mixture(1000, 0.5, sim.normals((0.5, -1, 3), (0.5, -0.2, 0.3)))
    procedures = [fdr.BH(0.2), *_minimum_estimators(0.5, 1000, eps=0.2)]
    result = sim.run(sim.conformal(scores, 1000), *procedures, reps=reps, seed=6)
    published = [("BH", 1, 99.7), ("MS", 0.79, 107.6), ("IMS with ε = 0.2", 0.71, 112.6)]
    ours = zip(figures(result, "pi0_mean"), figures(result, "rejections"), strict=True)
    for (name, share, count), (our_share, our_count) in zip(published, ours, strict=True):
        yield about(f"Figure 1, {name}: mean π̂0", our_share, share, 0.01, "published")
        yield near(f"Figure 1, {name}: rejections", our_count, count, their_error=0.7)


# The correlation, the shift, and the power of BH* and BH**.
TABLE_2 = [
    (0, 3, 0.511, 0.512),
    (0.5, 2, 0.125, 0.122),
    (0.5, 3, 0.494, 0.485),
    (0.5, 4, 0.910, 0.904),
]


def hemerik_solari_goeman(effort):
    """Hemerik, Solari and Goeman 2024: m = 1,000; the chance that the envelope fails"""
    reps, two_sided = int(100_000 * effort), {"alternative": "two-sided"}
    settings = [
        ("independent", two_sided, 0.499, 0.498),
        ("ρ = 0.2", two_sided | {"rho": 0.2}, 0.334, 0.336),
        ("ρ = 0.5", two_sided | {"rho": 0.5}, 0.266, 0.266),
        ("ρ = 0.9", two_sided | {"rho": 0.9}, 0.330, 0.327),
        ("5 blocks, ρ = 0.5", two_sided | {"rho": 0.5, "blocks": 5}, 0.335, 0.338),
        ("5 blocks, ρ = 0.9", two_sided | {"rho": 0.9, "blocks": 5}, 0.351, 0.343),
        ("50 blocks, −0.01 between", {"rho": 0.5, "blocks": 50, "between": -0.01}, 0.500, 0.501),
    ]
    for label, keywords, *published in settings:
        for signals, value in zip((0, 50), published, strict=True):
            scenario = sim.gaussian([3] * signals + [0] * (1000 - signals), **keywords)
            (failure,) = figures(
                sim.run(scenario, fdr.MFDP(), reps=reps, seed=7), "envelope_failure"
            )
            # The published error is not at hand; 0.005 is that of 10,000 replicates.
            yield near(f"{label}, π0 = {1 - signals / 1000:g}", failure, value, their_error=0.005)
    for shift, value in ((2, 0.058), (3, 0.496), (4, 0.879)):
        scenario = sim.gaussian([shift] * 100 + [0] * 900, **two_sided)
        (power,) = figures(sim.run(scenario, fdr.BH(), reps=reps // 5, seed=8), "power")
        yield near(f"power of BH, π0 = 0.9, shift {shift}", power, value, their_error=0.001)
    adaptive = [fdr.BH(0.05, pi0.LiangNettleton(symmetric)) for symmetric in (False, True)]
    for rho, shift, *published in TABLE_2:
        scenario = sim.gaussian([shift] * 100 + [0] * 900, rho, **two_sided)
        result = sim.run(scenario, *adaptive, reps=reps // 5, seed=11)
        for name, power, value in zip(
            ("BH\\*", "BH\\*\\*"), figures(result, "power"), published, strict=True
        ):
            label = f"power of {name}, ρ = {rho}, shift {shift}"
            yield near(label, power, value, their_error=0.003 if rho else 0.001)


def _mean_over_replicates(rows, column):
    sums = rows.group_by("replicate").agg(total=pl.col(column).sum(), count=pl.len())
    total, count = sums["total"].to_numpy(), sums["count"].to_numpy()
    mean = total.sum() / count.sum()
    return Figure(mean, np.sqrt(((total - mean * count) ** 2).sum()) / count.sum())


class OneSignedEdges(Graphical):
    """The published precision matrix: each edge is −2(1 + U)/√n, with U uniform."""

    @cached_property
    def _precision(self):
        edges = np.triu(sim.graphical(self.d, self.n, self.zeros)._precision != 0, 1)
        upper = edges * -2 * (1 + np.random.default_rng(0).random(edges.shape)) / np.sqrt(self.n)
        return np.eye(self.d) + upper + upper.T


def xiang_soloff_fithian(effort):
    """Xiang, Soloff and Fithian 2025: calibration of the local fdr"""
    rows = sim.sample(sim.gaussian([2] * 150 + [0] * 2850), reps=int(4000 * effort), seed=9)
    rows = rows.fdr.lfdr(by="replicate").fdr.bh(pi0="storey", by="replicate")
    for lower in (0.1, 0.25, 0.5, 0.75):
        in_bin = rows.filter(pl.col("lfdr").is_between(lower, lower + 0.025, closed="left"))
        share = _mean_over_replicates(in_bin, "is_null")
        yield about(f"share of nulls at an lfdr from {lower}", share, lower + 0.0125, within=0.05)
    near_quarter = rows.filter(pl.col("bh_padj").is_between(0.2375, 0.2625))
    share = _mean_over_replicates(near_quarter, "is_null")
    yield about("share of nulls at a q-value of 0.25", share, 0.45, 0.03, "published")

    rows = (
        sim.sample(OneSignedEdges(80, 800, 0.95, 0.1, 0), reps=int(500 * effort), seed=10)
        .fdr.pvalues(t="statistic", df=720, alternative="greater")
        .fdr.bh(pi0="storey", by="replicate")
        .fdr.lfdr(z="statistic", null=stats.t(720), by="replicate")
        .filter(pl.col("statistic").is_between(2.9, 3.1))
    )
    setting = "graphical model at t = 3"
    yield about(
        f"{setting}: q-value", _mean_over_replicates(rows, "bh_padj"), 0.06, 0.015, "published"
    )
    yield about(f"{setting}: lfdr", _mean_over_replicates(rows, "lfdr"), 0.2, 0.04, "published")

    p, means = [0.001, 0.02, 0.1, 0.3, 0.6, 0.9], [0, 0, 0, 1.25, 2.5, 2.5]
    orders = np.array(list(permutations(means)))
    likelihoods = stats.norm.pdf(stats.norm.isf(p) - orders).prod(axis=1)
    expected = likelihoods @ (orders == 0) / likelihoods.sum()
    worst = np.abs(sim.compound_lfdr(sim.gaussian(means), p) - expected).max()
    yield Claim(
        "compound lfdr against all permutations", "within 1e-12", f"{worst:.1g}", worst < 1e-12
    )
    gaps = []
    for m in (16, 64, 256, 1024, 4096):
        scenario = sim.gaussian([0, 0, 0, 2] * (m // 4))
        result = sim.run(scenario, fdr.SL(0.2), reps=int(20_000 * effort), seed=12, extra=True)
        (last,) = figures(result, "last_lfdr")
        gaps.append(abs(last.value - 0.15))
        nearer = gaps[-1] <= min(gaps) + ERRORS * last.error
        yield Claim(f"true lfdr of SL's last rejection, m = {m:,}", "nears 0.15", str(last), nearer)
    yield about("the same, at the largest m", last, 0.15, within=0.002)


def co_expression(effort):
    """Correlated genes: 2,000 two-sided tests, a tenth of them signals with a mean of 3"""
    procedures = [fdr.BH(0.05), fdr.SL(0.2), fdr.SL(0.2, "storey"), fdr.MFDP(0.05)]
    for label, rho, blocks in (
        ("independent", 0, None),
        ("40 modules, ρ = 0.3", 0.3, 40),
        ("40 modules, ρ = 0.6", 0.6, 40),
        ("40 modules, ρ = 0.9", 0.9, 40),
        ("all genes, ρ = 0.3", 0.3, None),
        ("all genes, ρ = 0.6", 0.6, None),
    ):
        scenario = sim.gaussian(([0] * 9 + [3] + [0] * 9 + [-3]) * 100, rho, blocks, "two-sided")
        result = sim.run(scenario, *procedures, reps=int(20_000 * effort), seed=13)
        yield at_most(f"{label}: FDR of BH", figures(result, "fdr")[0], 0.05)
        for name, figure in zip(
            ("SL", "SL with Storey"), figures(result, "bfdr")[1:], strict=False
        ):
            yield at_most(f"{label}: boundary FDR of {name}", figure, 0.2)
        yield at_most(
            f"{label}: MFDP's FDP is above 0.05", figures(result, "fdp_exceedance")[3], 0.5
        )


STUDIES = [
    co_expression,
    mostow_xiang,
    macdonald_liang_janssen,
    gao_roquain,
    hemerik_solari_goeman,
    xiang_soloff_fithian,
]
