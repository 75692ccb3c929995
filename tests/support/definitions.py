"""Slow, literal definitions in exact arithmetic. They share no code with the package.

Every function takes p-values as fractions, in any order.
"""

import math
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np

TIE = Fraction(1, 10**12)


def exact(x):
    """The decimal that a float is printed as."""
    return [exact(value) for value in x] if np.ndim(x) else Fraction(repr(float(x)))


def up_to(p, t):
    return sum(x <= t for x in p)


def step_up(p, pi0=1, cap=1):
    return [min([1] + [pi0 * len(p) * t / up_to(p, t) for t in p if x <= t <= cap]) for x in p]


def support_line(p, alpha, pi0=1, cap=1):
    points = [0, *sorted(p)]
    k = max(range(up_to(p, cap) + 1), key=lambda k: (alpha * k / (pi0 * len(p)) - points[k], k))
    return [k > 0 and x <= points[k] for x in p]


def grenander(p, pi0=1, cap=1):
    """By the max-min formula of isotonic regression."""
    points = [0, *sorted(x for x in p if x <= cap)]

    def slope(k):
        return max(
            min((points[j] - points[i]) / (j - i) for j in range(k, len(points))) for i in range(k)
        )

    return [min(1, pi0 * len(p) * slope(up_to(p, x))) if x <= cap else 1 for x in p]


def simes(p):
    return min(len(p) * x / k for k, x in enumerate(sorted(p), 1))


def subsets(items):
    return [s for size in range(1, len(items) + 1) for s in combinations(items, size)]


def closed_testing(p, local_test):
    tests = {s: local_test([p[i] for i in s]) for s in subsets(range(len(p)))}
    return [min(1, max(value for s, value in tests.items() if i in s)) for i in range(len(p))]


def adjust(p, method):
    m, ordered = len(p), sorted(p)
    if method == "BY":
        return step_up(p, sum(Fraction(1, k) for k in range(1, m + 1)))
    if method == "bonferroni":
        return [min(1, m * x) for x in p]
    if method == "sidak":
        return [1 - (1 - x) ** m for x in p]
    if method == "hochberg":
        return [min([1] + [(m - k) * t for k, t in enumerate(ordered) if t >= x]) for x in p]
    local = {
        "holm": lambda s: len(s) * min(s),
        "holm-sidak": lambda s: 1 - (1 - min(s)) ** len(s),
        "hommel": simes,
    }
    return closed_testing(p, local[method])


def mfdp_envelope(p, low, high, c):
    points = [low] + [1 - x for x in p if low <= 1 - x <= high]
    mirrored = {t: sum(x >= 1 - t for x in p) for t in points}
    kappa = min((t + c) / count if count else math.inf for t, count in mirrored.items())
    return lambda t: math.inf if kappa == 0 else math.floor((t + c) / kappa)


def simes_envelope(p, delta):
    m, ordered = len(p), sorted(p)
    h = max(
        i
        for i in range(m + 1)
        if all(i * ordered[m - i + j - 1] > j * delta for j in range(1, i + 1))
    )
    return improved(p, lambda t: max(0, math.ceil(h * t / delta) - 1), 0)


def katsevich_ramdas_envelope(p, delta):
    surprise = math.log(1 / delta)
    return lambda t: math.floor((1 + len(p) * t) * surprise / math.log(1 + surprise))


def improved(p, bound, low):
    def better(t):
        earlier = [low] + [x for x in p if low <= x <= t]
        return up_to(p, t) - max(max(0, up_to(p, s) - bound(s)) for s in earlier)

    return better


def envelope_columns(p, bound, low=0, high=1):
    points = [t for t in [low, *p] if low <= t <= high and up_to(p, t)]
    padj = [min([1] + [bound(t) / up_to(p, t) for t in points if t >= x]) for x in p]
    false_max = [min(bound(max(x, low)), up_to(p, max(x, low))) if x <= high else None for x in p]
    return padj, false_max


def most_nulls_within(p, allowed):
    """For each subset, the most rows it shares with any set of nulls that `allowed` accepts."""
    everything = subsets(range(len(p)))
    possible = [set(s) for s in everything if allowed([p[i] for i in s])]
    return {s: max((len(nulls & set(s)) for nulls in possible), default=0) for s in everything}


def storey(p, lam):
    return Fraction(1 + sum(x > lam for x in p), len(p)) / (1 - lam)


def scan(p, previous, candidates, kappa, strictly=False):
    for lam in candidates:
        now = storey(p, lam)
        if now > previous * (1 + TIE) if strictly else now >= previous * (1 - TIE):
            return now
        previous = now
    return storey(p, candidates[-1] if candidates else kappa)


def adaptive_storey(p, step, kappa, stop):
    candidates = [kappa + step]
    while candidates[-1] < stop:
        candidates.append(candidates[-1] + step)
    return scan(p, storey(p, kappa), [x for x in candidates if x < 1], kappa)


def right_boundary(p, grid, kappa):
    if min(grid) >= kappa:
        return scan(p, Fraction(len(p) + 1, len(p)), grid, kappa)
    return scan(p, storey(p, kappa), [x for x in grid if x > kappa], kappa)


def right_boundary_quantile(p, bins, kappa):
    quantiles = {sorted(p)[math.ceil(Fraction(k * len(p), bins)) - 1] for k in range(1, bins)}
    return scan(p, storey(p, kappa), sorted(x for x in quantiles if kappa < x < 1), kappa)


def lowest_slope(p, kappa):
    return scan(p, storey(p, kappa), sorted({x for x in p if kappa < x < 1}), kappa, True)


def classic_lowest_slope(p):
    m = len(p)
    slopes = [Fraction(1 - x, m + 1 - i) for i, x in enumerate([0, *sorted(p)])]
    for i in range(1, m + 1):
        if slopes[i] < slopes[i - 1] * (1 - TIE):
            return Fraction(min(math.ceil(1 / slopes[i]), m), m) if slopes[i] else 1
    return 1


def quantile(p, q):
    m, k = len(p), max(1, math.floor(q * len(p)))
    return 1 if sorted(p)[k - 1] == 1 else (m - k + 1) / (m * (1 - sorted(p)[k - 1]))


def interval_storey(p, lam, mu):
    return (1 + sum(lam <= x <= mu for x in p)) / (len(p) * (mu - lam))


def symmetric(p, t):
    return min(1, Fraction(max(1, sum(x > t for x in p) + sum(x >= 1 - t for x in p)), len(p)))


def lowest_tail(p, eps):
    points = [Fraction(0)] + [x for x in p if x < 1 - eps]
    return min(max(1, sum(x > lam for x in p)) / (len(p) * (1 - lam)) for lam in points)


def lowest_interval(p, kappa, eps):
    ends = {kappa, Fraction(1), *p}
    return min(
        max(1, sum(a < x < b for x in p)) / (len(p) * (b - a))
        for a in ends
        for b in ends
        if kappa <= a and b - a >= eps * (1 - TIE)
    )


GRID = [Fraction(k, 20) for k in range(1, 20)]


def _tail_shares(p):
    return [sum(x >= lam for x in p) / (len(p) * (1 - lam)) for lam in GRID]


def _or_one(p, estimate):
    return 1 if max(p) < GRID[-1] or estimate <= 0 else min(1, estimate)


def smoother(p, spline_weights):
    return _or_one(p, float(spline_weights @ np.array(_tail_shares(p), float)))


def bootstrap(p):
    m, shares = len(p), _tail_shares(p)
    ordered = sorted(shares)
    target = ordered[1] + Fraction(8, 10) * (ordered[2] - ordered[1])

    def error(lam, share):
        tail = sum(x >= lam for x in p)
        return tail * (1 - Fraction(tail, m)) / (m * (1 - lam)) ** 2 + (share - target) ** 2

    return _or_one(p, min((error(*pair), pair[1]) for pair in zip(GRID, shares, strict=True))[1])


def liang_nettleton(p, symmetric):
    def estimate(lam):
        if symmetric:
            return Fraction(sum(x > 1 - lam for x in p) + sum(x >= lam for x in p), len(p))
        return sum(x > lam for x in p) / (len(p) * (1 - lam))

    walk = [estimate(Fraction(k, 20)) for k in range(20)]
    stop = next((now for before, now in pairwise(walk) if now >= before), walk[-1])
    return min(1, max(Fraction(1, len(p)), stop))


def weight_shifting(p, grid, tolerance):
    edges, k = [*grid, 1], len(grid)
    weights = {i: (edges[i] - edges[i - 1]) / (1 - edges[0]) for i in range(1, k + 1)}
    rises = [
        i
        for i in range(1, k - 1)
        if storey(p, edges[i]) > (1 + tolerance) * storey(p, edges[i + 1])
    ]
    if rises:
        weights = {i: weight for i, weight in weights.items() if i > max(rises)}
        weights[max(rises)] = 1 - sum(weights.values())
    return sum(
        weight
        * (1 + sum(edges[i - 1] < x <= edges[i] for x in p))
        / (len(p) * (edges[i] - edges[i - 1]))
        for i, weight in weights.items()
    )
