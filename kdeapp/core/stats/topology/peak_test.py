"""A parametric bootstrap test of the number of modes, in one or two dimensions.

A peak's strength is (√birth − √death)/σ: its prominence on the variance-stabilising square-root
scale, in standard errors. To test "at most k peaks", Poisson samples are drawn from a null density
with only the k strongest, and each one's next two strengths are compared with the observed ones.
The p-values rise with k, so reading them in order controls the chance of claiming any peak too
many. The constants are judgements; the `peaks` study measures the test's size and power.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.special import chdtrc, ndtr

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.lazy import cached_property
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.differentiable_kde import DifferentiableKDE
from kdeapp.core.stats.kde.binned_kde import BinnedKDE, binned_kde
from kdeapp.core.stats.kde.layout import GridTooLarge
from kdeapp.core.stats.merge_tree import MergeTree, grid_tree
from kdeapp.core.stats.resampling import bootstrap
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.topology.cluster_tree import ClusterTree
from kdeapp.core.stats.topology.dispersion import dispersion
from kdeapp.core.stats.topology.null_density import null_counts

_FINENESS = {1: 4.0, 2: 2.0}  # Grid nodes to a bandwidth, by dimension.
_LARGE_P_VALUE = 0.2
"""Past this p-value, weaker peaks are compared with the same samples, and get none of their own."""
_FIRST_LOOK = 100
_HOPELESS = 0.35
"""If the first samples give this p-value or more, no more are drawn."""
_SHARES = np.array([0.75, 0.25])
"""Of the level, for the next peak's strength and for that of the one after it. Two fair peaks are
better evidence against both being chance than either is alone."""
_RAYLEIGH_SHARE = 0.6  # Of the level, in the test of evenly spread angles.
_LARGEST_GRID = 1 << 18
_BUDGET = 1 << 19
"""Nodes that may be simulated in full, over all values of k."""


@dataclass(frozen=True, eq=False)
class PeakTest:
    """Each array has one entry for each branch of the cluster tree."""

    p_values: Floats
    """On a line or a plane there is always one peak, so the highest has 0."""
    strengths: Floats
    bounded: Bools
    """Which p-values are only upper bounds, because simulating them would take too long."""

    def supports(self, level: float) -> Bools:
        return self.p_values <= 1 - level + 1e-12


def simulation_grid(kde: DifferentiableKDE, progress: Progress = SILENT) -> BinnedKDE:
    """Return the estimate on the coarse grid on which samples are drawn."""
    data, fineness = kde.data, _FINENESS[kde.data.dimension]
    try:
        return binned_kde(
            data, kde.estimator, fineness=fineness, max_nodes=_LARGEST_GRID, progress=progress
        )
    except GridTooLarge:
        return binned_kde(data, kde.estimator, fineness=fineness, progress=progress)


def peak_test(
    kde: DifferentiableKDE,
    tree: ClusterTree,
    plan: ResamplingPlan,
    level: float,
    progress: Progress = SILENT,
) -> PeakTest:
    if len(tree) == 1 and not kde.data.period:
        return PeakTest(np.zeros(1), np.full(1, np.inf), np.zeros(1, bool))
    null = _NullModel(simulation_grid(kde, progress), kde, plan, progress)
    strengths = null.observed(tree)
    order = np.argsort(-strengths, kind="stable")
    ranked, least = strengths[order], 1 / (plan.resamples + 1)
    p_values = np.where(np.isinf(ranked), 0, np.maximum(null.bound(ranked), least))
    bounded = p_values > least
    size, whole = null.smoother.counts.size, null.smoother.layout.window is None
    affordable = _BUDGET // size if whole and size <= _LARGEST_GRID else 0
    pairs = np.column_stack([ranked, np.append(ranked[1:], 0)])
    for kept in np.flatnonzero(bounded)[:affordable].tolist():
        drawn = null.strengths_after(kept, pairs[kept])
        large = _p_value(pairs[kept], drawn) > max(_LARGE_P_VALUE, 1 - level)
        stop = len(ranked) if large else kept + 1
        p_values[kept:stop] = [_p_value(pair, drawn) for pair in pairs[kept:stop]]
        bounded[kept:stop] = False
        if stop == len(ranked):
            break
    if kde.data.period:
        p_values[0] = max(p_values[0], null.uniformity())
    back = np.argsort(order)
    return PeakTest(np.maximum.accumulate(p_values)[back], strengths, bounded[back])


def _p_value(observed: Floats, drawn: Floats) -> float:
    """Return the share of the samples, the observed one included, with as rare a pair of strengths.

    A pair is as rare as the lesser of its two ranks, each over its share of the level.
    """
    every = np.vstack([observed, drawn])
    ranks = np.column_stack([len(c) - np.searchsorted(np.sort(c), c) for c in every.T])
    rarity = np.min(ranks / _SHARES, axis=1)
    return float(np.mean(rarity <= rarity[0]))


@dataclass(frozen=True, eq=False)
class _NullModel:
    """Samples like the observed one, from densities with fewer peaks."""

    smoother: BinnedKDE
    kde: DifferentiableKDE
    plan: ResamplingPlan
    progress: Progress

    @cached_property
    def _dispersion(self) -> Floats:
        return dispersion(self.smoother, self.plan, self.progress)

    @cached_property
    def _standard_error(self) -> Floats:
        """The standard deviation of the estimate's square root, √(φ ∫K² / 4), at each node."""
        roughness = self.kde.whitening.kernel_height / 2 ** (self.smoother.grid.dimension / 2)
        return np.sqrt(self._dispersion * roughness / 4)

    @cached_property
    def _floor(self) -> float:
        """A thousandth of one row's kernel: space below it is empty."""
        return 1e-3 * self.kde.whitening.kernel_height / self.smoother.data.effective_n

    def observed(self, tree: ClusterTree) -> Floats:
        grid = self.smoother.grid
        at_peaks, at_saddles = (
            grid.interpolate(self._standard_error, points, order=1)
            for points in (tree.peaks, tree.saddles)
        )
        # A peak beyond the edge of the grid is as noisy as any.
        standard_error = np.where(
            at_peaks > 0, np.maximum(at_peaks, at_saddles), self._standard_error.max()
        )
        death = tree.death.copy()
        death[0] = np.clip(self.smoother.values.min(), 0, tree.birth[0])
        strengths = _strengths(tree.birth, death, standard_error, tree.parent)
        strengths[0] = strengths[0] if grid.period else np.inf
        return strengths

    def bound(self, strengths: Floats) -> Floats:
        """Return an upper bound on the chance of a false peak this strong, whatever the truth.

        Its top and its saddle are two of N nodes, whose errors differ with a variance of at most
        2, so the chance is at most N² Φ(−strength / √2).
        """
        nodes = float(np.count_nonzero(self.smoother.values > self._floor))
        return np.minimum(nodes**2 * ndtr(-strengths / math.sqrt(2)), 1)

    def uniformity(self) -> float:
        """Return the p-value of a test of evenly spread angles that no bandwidth enters.

        A bandwidth rule smooths least where chance has made bumps, so the simulated test alone
        rejects too often. Here the first m = 1, 2, 4, … harmonics give χ² with 2m degrees of
        freedom (Rayleigh's test, for m = 1), and share the level by Bonferroni's rule.
        """
        counts = self.smoother.counts
        powers = 2 * np.abs(fft.rfft(counts)[1:]) ** 2 / (counts @ self._dispersion)
        sizes = 2 ** np.arange(int(math.log2(len(powers))) + 1)
        shares = np.where(sizes > 1, 1 - _RAYLEIGH_SHARE, _RAYLEIGH_SHARE) / sizes
        return min(float(np.min(chdtrc(2 * sizes, np.cumsum(powers)[sizes - 1]) / shares)), 1)

    def strengths_after(self, kept: int, observed: Floats) -> Floats:
        """Return the next two strengths, (samples, 2), from a density with `kept` peaks."""

        def make() -> Floats:
            rates = self._null_counts(kept) / self._dispersion
            few = min(self.plan.resamples, _FIRST_LOOK)
            drawn = self._draw(rates, kept, replace(self.plan, resamples=few))
            if few == self.plan.resamples or _p_value(observed, drawn) >= _HOPELESS:
                return drawn
            return self._draw(rates, kept, self.plan)

        return self.kde.remember(("false peaks", kept, self.plan.key), make)

    def _null_counts(self, kept: int) -> Floats:
        values = self.smoother.values
        tree, strengths = self._forest(values[None])
        keep = np.isin(np.arange(len(tree)), np.argsort(-strengths, kind="stable")[:kept])
        return null_counts(self.smoother.counts, values, tree, keep)

    def _draw(self, rates: Floats, kept: int, plan: ResamplingPlan) -> Floats:
        # Single precision is twice as quick, but its rounding errors must stay under the floor.
        coarse = self._floor > 1e-6 * self.smoother.values.max()
        weights = self._dispersion.astype(np.float32 if coarse else np.float64)

        def draw(rng: np.random.Generator, count: int) -> Floats:
            counts = rng.poisson(rates, (count, *rates.shape))
            return self.smoother.apply(counts.astype(weights.dtype) * weights)

        def next_strengths(fields: Floats) -> Floats:
            forest, strengths = self._forest(fields)
            field = forest.peak // rates.size
            sizes = np.bincount(field, minlength=len(fields))[:, None]
            ranked = np.append(strengths[np.lexsort((-strengths, field))], 0)
            places = kept + np.arange(2)
            return ranked[np.where(sizes > places, sizes.cumsum(axis=0) - sizes + places, -1)]

        label = f"Testing peak {kept + 1}"
        return bootstrap.repeat(draw, next_strengths, plan, rates.size, self.progress, label)

    def _forest(self, fields: Floats) -> tuple[MergeTree, Floats]:
        """Return the merge trees of a batch of estimates, and the strength of every peak."""
        circular, standard_error = bool(self.smoother.grid.period), self._standard_error.ravel()
        forest = grid_tree(fields, floor=self._floor, circular=circular, stacked=True)
        field, peak = np.divmod(forest.peak, standard_error.size)
        saddle = np.where(forest.saddle < 0, peak, forest.saddle % standard_error.size)
        lowest = np.maximum(fields.min(axis=1), 0)[field] if circular else 0
        death = np.where(forest.parent < 0, lowest, forest.death)
        spread = np.maximum(standard_error[peak], standard_error[saddle])
        return forest, _strengths(forest.birth, death, spread, forest.parent)


def _strengths(birth: Floats, death: Floats, standard_error: Floats, parent: Ints) -> Floats:
    """Return (√birth − √death) / standard error. A real peak's higher neighbour is real too, so
    no parent is left weaker than its child."""
    strengths = (np.sqrt(birth) - np.sqrt(death)) / standard_error
    children = np.flatnonzero(parent >= 0)
    while np.any(strengths[children] > strengths[parent[children]]):
        np.maximum.at(strengths, parent[children], strengths[children])
    return strengths
