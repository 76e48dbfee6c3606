"""Plain NumPy versions of the estimators, written from their formulas. Each takes a list of segments."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize


def segments_of(x, nan_policy="omit", groups=None):
    x = np.asarray(x, dtype=float)
    cuts = np.zeros(len(x), dtype=bool)
    if groups is not None:
        cuts[1:] = np.diff(groups) != 0
    if nan_policy == "split":
        cuts |= np.isnan(x)
    return [part[~np.isnan(part)] for part in np.split(x, np.flatnonzero(cuts))]


def whole_blocks(parts, r):
    return np.concatenate([part[: len(part) // r * r].reshape(-1, r) for part in parts])


def window_maxima(parts, r):
    return np.concatenate(
        [[], *(sliding_window_view(part, r).max(axis=1) for part in parts if len(part) >= r)]
    )


def gaps_of(parts, u):
    return np.concatenate([np.diff(np.flatnonzero(part > u)) for part in parts]).astype(float)


def edges_of(parts, u):
    times = [(np.flatnonzero(part > u), len(part)) for part in parts]
    return np.array([edge for t, n in times if len(t) for edge in (t[0], n - 1 - t[-1])], dtype=float)


def share(parts, u):
    return np.mean(np.concatenate(parts) > u)


def blocks(parts, u, r):
    return np.sum(whole_blocks(parts, r).max(axis=1) > u) / np.sum(np.concatenate(parts) > u)


def disjoint_blocks(parts, u, r):
    return np.log(np.mean(whole_blocks(parts, r).max(axis=1) <= u)) / (r * np.log(1 - share(parts, u)))


def sliding_blocks(parts, u, r):
    return -np.log(np.mean(window_maxima(parts, r) <= u)) / (r * share(parts, u))


def runs(parts, u, r):
    closed = sum(p[t] > u and p[t + 1 : t + 1 + r].max() <= u for p in parts for t in range(len(p) - r))
    return closed / np.sum(np.concatenate(parts) > u)


def intervals(parts, u):
    t = gaps_of(parts, u)
    if t.max() > 2:
        return 2 * np.sum(t - 1) ** 2 / (len(t) * np.sum((t - 1) * (t - 2)))
    return 2 * t.sum() ** 2 / (len(t) * np.sum(t**2))


def _gap_likelihood(parts, u, length, shift, d):
    t, edges, q = gaps_of(parts, u), edges_of(parts, u), share(parts, u)
    long, edges = t[t > length], edges[edges > length]
    total = np.sum(long - shift) + np.sum(edges - shift)

    def loss(theta):
        short = (len(t) - len(long)) * np.log(1 - theta * np.exp(-theta * q * d))
        return -(short + (2 * len(long) + len(edges)) * np.log(theta) - theta * q * total)

    if len(long) == len(t):
        return 1.0
    return optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-12}).x


def kgaps(parts, u, r):
    return _gap_likelihood(parts, u, r, r, 0)


def dgaps(parts, u, r):
    return _gap_likelihood(parts, u, r, 0, r)


def iwls(parts, u):
    y = np.sort(share(parts, u) * (gaps_of(parts, u) - 1))[::-1]
    size = len(y) + 1
    i = np.arange(1, size)
    weights = np.array([1 / np.sum(np.arange(j, size + 1) ** -2.0) for j in i])
    m = size - 1
    for _ in range(99):
        slope, intercept = np.polyfit(-np.log(i / size)[:m], y[:m], 1, w=np.sqrt(weights[:m]))
        raw = np.exp(intercept / slope)
        m, before = int(min(raw, 1) * (size - 1)), m
        if m == before:
            break
    return raw


def _cdf(parts, values):
    pooled = np.sort(np.concatenate(parts))
    return np.searchsorted(pooled, values, side="right") / len(pooled)


def _maxima(parts, r, sliding):
    return window_maxima(parts, r) if sliding else whole_blocks(parts, r).max(axis=1)


def northrop(parts, r, sliding=True):
    return 1 / np.mean(-r * np.log(_cdf(parts, _maxima(parts, r, sliding))))


def berghaus_bucher(parts, r, sliding=True):
    return 1 / np.mean(r * (1 - _cdf(parts, _maxima(parts, r, sliding))))


def maxima_std_error(parts, r, sliding, raw):
    cut = whole_blocks(parts, r)
    maxima = cut.max(axis=1)
    z = r * (1 - _cdf(parts, maxima))
    b = z + np.searchsorted(np.sort(maxima), cut).sum(axis=1) / len(cut) - 2 * z.mean()
    variance = np.mean(b**2) - sliding * (3 - 4 * np.log(2)) / berghaus_bucher(parts, r) ** 2
    return raw**2 * np.sqrt(variance / len(cut)) if variance > 1e-24 else np.nan


def chosen_blocks(parts, r, m, alpha):
    """The chosen blocks' powers, each over its sum."""
    cut = whole_blocks(parts, r)
    peak = np.maximum(cut.max(axis=1, keepdims=True), 1e-300)
    powers = np.sort((cut / peak) ** alpha, axis=1)
    size = np.round(np.log(peak[:, 0]) * alpha + np.log(np.maximum(powers.sum(axis=1), 1e-300)), 10)
    chosen = powers[size > np.sort(size)[-m - 1]]
    return chosen / chosen.sum(axis=1, keepdims=True)


def spectral_cluster(parts, r, m, alpha):
    return chosen_blocks(parts, r, m, alpha).max(axis=1).mean()


def hill(x, j, corrected):
    ordered = np.sort(x[x > 0])[::-1]

    def moments(i):
        return [np.mean(np.log(ordered[:i] / ordered[i]) ** a) for a in (1, 2, 3, 4)]

    m1, m2, _, _ = moments(j)
    rhos = []
    for i in range(2, min(max(int(len(x) ** 0.7), j), len(ordered) - 1) + 1):
        a, b, c, d = moments(i)
        s = 0.75 * (d - 24 * a**4) * (b - 2 * a**2) / (c - 6 * a**3) ** 2 if a else 0
        if 2 / 3 < s < 0.75:
            rhos.append((6 * s - 4 + np.sqrt(3 * s - 2)) / (4 * s - 3))
    if not corrected or not rhos:
        return m1
    rho = np.median(rhos)
    gamma = m1 - (m2 - 2 * m1**2) * (1 - rho) / (2 * m1 * rho)
    return gamma if gamma > 0 else m1
