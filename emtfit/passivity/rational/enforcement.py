"""Passivity enforcement: the least change of the residues that leaves no violation.

The dissipation matrix G is linear in the residues, so the problem is convex:

    minimise |y|^2   subject to   G(omega) + A(omega) y positive semidefinite at every omega,

where y is the weighted change of the response (``perturbation.py``). Violations are sought by sampling, and
the proof is run only when sampling finds none. Cutting planes solve most cases in a few rounds. They do not
converge where many terms are barely determined by the samples, as with poles outside the band or too high an
order, and an interior-point method then takes over.
"""

from contextlib import suppress
from functools import cache, partial

import numpy as np

from emtfit.arrays import RealArray, symmetric_part
from emtfit.models.rational import RationalModel
from emtfit.numerics.semidefinite import InteriorPoint
from emtfit.passivity.rational.assessment import assess, decisive_samples, dips, followed
from emtfit.passivity.rational.cutting_planes import CuttingPlanes
from emtfit.passivity.rational.dissipation import ROUNDING, Dissipation, is_capacitance, require_ports
from emtfit.passivity.rational.perturbation import Perturbation, default_frequencies
from emtfit.progress import Progress, no_progress
from emtfit.threads import single_threaded

MOST_ROUNDS = 16  # of cutting planes; most cases that converge take 2 to 15
MOST_STEPS = 150  # of the interior-point method, which takes 10 to 60
MOST_UNKNOWNS = 1000  # of that method, whose time grows with their cube: a step then takes about 0.1 s
# Margins are sized as if the change included this share of the model's error. At 1 the work ended soonest,
# but raised the error in Z by up to a half, since they fall on few samples.
SPENT_ERROR = 0.1
DUALITY_GAP = 0.02  # of the squared error; a smaller gap leaves less margin between the constrained samples
THINNING = 2  # it starts with every second frequency, and adds those that turn out to matter
OVERESTIMATE = 10.0  # of the change, to start from: too large a start costs a few steps, too small a one many


@single_threaded()
def enforce_passivity(
    model: RationalModel,
    frequency: RealArray | None = None,
    *,
    weights: RealArray | None = None,
    error: float = 0.0,
    phase_weight: float = 1.0,
    keep_dc: bool = False,
    progress: Progress = no_progress,
) -> RationalModel:
    """The passive model with the poles of ``model`` whose response differs least from it.

    A passive model is returned as it is; so is an unstable one, which no change of residues can mend.

    Parameters
    ----------
    model : RationalModel
        A Y, Z or S.
    frequency : array, (K,)
        Where the change counts, rising, in Hz; by default, over the model's band or its poles.
    weights : array, (K,) or (K, n, n)
        They multiply the change; by default it is relative.
    error : float
        The norm of the weighted error that the model already has. A small share of it is spent on margins,
        which shortens the work.
    phase_weight : float
        A further weight on the imaginary part of the weighted change. With complex ``weights`` that turn the
        response on to the real axis, a small one holds the magnitude and frees the phase.
    keep_dc : bool
        Whether to leave the value at 0 Hz as it is.
    progress : callable
    """
    require_ports(model)
    if not model.stable:
        return model
    frequency = default_frequencies(model) if frequency is None else frequency
    work = Enforcement(model, frequency, weights, error=error, phase_weight=phase_weight, keep_dc=keep_dc)
    return work.by_cutting_planes(progress) or work.by_any_means(progress)


class Enforcement:
    """The two stages of :func:`enforce_passivity`, for a caller who may not want the slow second one.

    ``dc`` is the exact value that ``keep_dc`` stands for, where the caller knows it.
    """

    def __init__(
        self,
        model: RationalModel,
        frequency: RealArray,
        weights: RealArray | None = None,
        *,
        error: float = 0.0,
        phase_weight: float = 1.0,
        keep_dc: bool = False,
        dc: RealArray | None = None,
    ) -> None:
        self._latest, self._error = _with_admissible_proportional(model), SPENT_ERROR * error
        self._search = _ViolationSearch(model, 2 * np.pi * frequency, keep_dc=keep_dc)
        form = partial(Perturbation, error=error, phase_weight=phase_weight, keep_dc=keep_dc)
        self._space = cache(partial(form, self._latest, frequency, weights))  # a passive model never needs it
        self._visited, self._length, self._dc = np.zeros(0), 0.0, dc
        self._arguments = {"frequency": frequency, "weights": weights, **form.keywords}

    def by_cutting_planes(self, progress: Progress = no_progress) -> RationalModel | None:
        """The passive model, or None if cutting planes do not converge."""
        if (places := self._search.violations(self._latest)) is None:
            return self._latest
        planes = CuttingPlanes(self._space(), self._error)
        for count in range(MOST_ROUNDS):
            progress("Enforcing passivity", 0.3 * count / (count + 10))
            following = planes.next_model(self._latest, places)
            self._visited, self._length = np.union1d(self._visited, places), planes.length
            if following is None:
                break
            self._latest = following
            if (places := self._search.violations(following)) is None:
                return following
        return None

    def by_any_means(self, progress: Progress = no_progress) -> RationalModel:
        """The passive model, once cutting planes have failed."""
        with suppress(np.linalg.LinAlgError):
            if passive := self._by_interior_point(progress):
                return passive
        return _padded(self._latest)

    def _by_interior_point(self, progress: Progress) -> RationalModel | None:
        """Passivity is imposed at the frequencies of the grid that the change could make active.

        Each violation that appears between them is imposed at once, since later it would cost more steps.
        """
        space, search = self._space(), self._search
        if space.size > MOST_UNKNOWNS:
            space = space.restricted(self._visited, MOST_UNKNOWNS)
        length = np.hypot(self._length, self._error)
        imposed = space.within_reach(search.grid, length)[::THINNING]
        solver = InteriorPoint(space.inequalities(imposed, capacitance=True), OVERESTIMATE * length)
        for count in range(MOST_STEPS):
            progress("Enforcing passivity", 0.3 + 0.7 * count / (count + 20))
            final_gap = DUALITY_GAP * (np.sum(solver.y**2) + self._error**2)
            solver.step(final_gap)
            if not solver.feasible:
                continue
            self._latest, converged = space.changed(solver.y), solver.gap < 1.5 * final_gap
            places = search.violations(self._latest) if converged else search.sampled(self._latest)
            if places is None:
                return self._latest
            if converged and (pinned := self._pinned_again()):
                work = Enforcement(pinned, **self._arguments)
                return work.by_cutting_planes(progress) or work.by_any_means(progress)
            if len(places):
                added = _with_neighbours(places, np.union1d(imposed, search.grid))
                solver.add(space.inequalities(added))
                imposed = np.union1d(imposed, added)
        return None

    def _pinned_again(self) -> RationalModel | None:
        """The latest model with its exact value at DC, if rounding has left it active there.

        Where the change has cancelled large terms, their rounding remains, and no constraint can move DC.
        """
        if self._dc is None or Dissipation.of(self._latest).levels(np.zeros(1)).min() >= -ROUNDING:
            return None
        drift = self._latest.response([0.0])[0].real - self._dc
        drift = symmetric_part(drift) if self._latest.symmetric else drift
        return self._latest.replace(constant=self._latest.constant - drift)


class _ViolationSearch:
    """Sampling on a grid that resolves every pole. It gains each frequency that only the proof found."""

    def __init__(self, model: RationalModel, samples: RealArray, *, keep_dc: bool) -> None:
        # A narrow resonance may serve one active sample alone, and then that is where passivity costs most.
        after = np.searchsorted(samples, model.poles.imag[model.poles.imag > 0])
        beside = samples[np.clip([after - 1, after], 0, len(samples) - 1)]
        self.grid = np.union1d(Dissipation.of(model).grid(), beside)[1 if keep_dc else 0 :]

    def violations(self, model: RationalModel) -> RealArray | None:
        """The frequencies at which to constrain ``model``; None if it is proven passive."""
        places = self.sampled(model)
        if len(places) or not is_capacitance(model.proportional):
            return places
        omega, levels = decisive_samples(Dissipation.of(model))
        missed = omega[(levels < -ROUNDING) & (omega >= self.grid[0])]
        self.grid = np.union1d(self.grid, missed)
        return self.sampled(model) if len(missed) else None

    def sampled(self, model: RationalModel) -> RealArray:
        """The bottom of each negative dip of each eigenvalue on the grid."""
        dissipation, omega = Dissipation.of(model), self.grid
        levels = dissipation.levels(omega)
        bottoms, depths = followed(
            lambda w: dissipation.levels(w)[:, 0], omega, levels[:, 0], dips(levels[:, 0]), 4
        )
        others = [omega[at[column[at] < -ROUNDING]] for column in levels.T[1:] for at in [dips(column)]]
        return np.unique(np.concatenate([bottoms[depths < -ROUNDING], *others]))


def _with_neighbours(places: RealArray, grid: RealArray) -> RealArray:
    """The ``places``, and the frequencies half-way from each to the points of the ``grid`` on either side."""
    below = grid[np.maximum(np.searchsorted(grid, places) - 1, 0)]
    above = grid[np.minimum(np.searchsorted(grid, places, side="right"), len(grid) - 1)]
    return np.unique([places, (places + below) / 2, (places + above) / 2])


def _with_admissible_proportional(model: RationalModel) -> RationalModel:
    """The model with a term in s that is passive, or that the constraints can make so."""
    if model.kind == "S":
        return model.replace(proportional=None) if model.proportional.any() else model
    if model.symmetric or is_capacitance(model.proportional):
        return model
    values, vectors = np.linalg.eigh(symmetric_part(model.proportional))
    return model.replace(proportional=symmetric_part(vectors * np.maximum(values, 0) @ vectors.T))


def _padded(model: RationalModel) -> RationalModel:
    """The last resort: enough loss at every port, at all frequencies, to cover the deepest violation.

    The metadata record it as "padding": in S for a Y, in ohm for a Z, and relative for an S.
    """
    depths = [band.depth for band in assess(model).violations if np.isfinite(band.depth)]
    depth = 1.01 * max(depths, default=0.0)
    model = model.replace(metadata={**model.metadata, "padding": repr(float(depth))})
    if model.kind == "S":
        return model.replace(residues=model.residues / (1 + depth), constant=model.constant / (1 + depth))
    identity = np.eye(model.shape[0])
    deficit = 1.01 * max(0.0, -np.linalg.eigvalsh(model.proportional)[0])
    return model.replace(
        constant=model.constant + depth * identity, proportional=model.proportional + deficit * identity
    )
