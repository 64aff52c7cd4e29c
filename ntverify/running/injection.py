"""When and where particles appear as a run goes on, the same on any number of ranks."""

import math

import numpy as np

from ntverify.errors import BadInput
from ntverify.problems import Problem
from ntverify.problems._random import INJECTION, uniform
from ntverify.running import hooks
from ntverify.solver.arrays import Floats, Integers
from ntverify.solver.parallel.delivery import deliver
from ntverify.solver.parallel.domain import Domain

_INJECTION_ATTEMPTS = 100_000
_STEPS_AHEAD, _MOST_AHEAD = 64, 4096  # the latter in particles
_DRAWN = np.dtype([("serial", "i8"), ("position", "f8", 3)])


def serials_due(problem: Problem, begin: float, end: float) -> Integers:
    """The serial numbers of the particles that are injected between these times."""
    rate = problem.particles.injection.rate
    # The nudge keeps a rate of 10 from giving 2 particles, not 3, by t = 0.3.
    return np.arange(math.floor(rate * begin + 1e-9), math.floor(rate * end + 1e-9))


class Arrivals:
    """``in_block``, for consecutive serial numbers. It draws many steps ahead, which costs less."""

    def __init__(self, problem: Problem, domain: Domain) -> None:
        self._problem, self._domain, self._drawn = problem, domain, range(0)
        self._serials, self._positions = np.empty(0, np.int64), np.empty((0, 3))

    def among(self, serials: Integers) -> tuple[Integers, Floats]:
        """Collective."""
        first, last = int(serials[0]), int(serials[-1])
        if first not in self._drawn or last not in self._drawn:
            self._drawn = range(first, last + 1 + min(_STEPS_AHEAD * len(serials), _MOST_AHEAD))
            ahead = np.arange(first, self._drawn.stop)
            self._serials, self._positions = in_block(self._problem, self._domain, ahead)
        due = slice(*self._serials.searchsorted([first, last + 1]))
        return self._serials[due], self._positions[due]


def in_block(problem: Problem, domain: Domain, serials: Integers) -> tuple[Integers, Floats]:
    """The serial numbers and positions of those in this block. Each rank draws some. Collective."""
    first, end = (len(serials) * rank // domain.size for rank in (domain.rank, domain.rank + 1))
    drawn = np.empty(end - first, _DRAWN)
    drawn["serial"], drawn["position"] = (
        serials[first:end],
        positions_of(problem, serials[first:end]),
    )
    own = deliver(domain, drawn)
    return own["serial"].copy(), own["position"].copy()


def positions_of(problem: Problem, serials: Integers) -> Floats:
    """Positions of the injected particles with these serial numbers, by rejection sampling."""
    lower, upper = problem.particles.injection.within(problem.grid)
    positions = np.empty((len(serials), 3))
    waiting, tried = np.arange(len(serials)), 0
    while len(waiting):
        if tried >= _INJECTION_ATTEMPTS:
            raise BadInput(
                "injection_weight: is 0 nearly everywhere in its box; "
                "fit particles.injection.lower and particles.injection.upper around the source"
            )
        attempts = tried + np.arange(min(max(tried, 4), 1 + 2**16 // len(waiting)))
        draws = uniform(problem.seed, INJECTION, *np.ix_(serials[waiting], attempts, np.arange(4)))
        trial = np.zeros((*draws.shape[:2], 3))
        trial[..., : len(lower)] = lower + np.subtract(upper, lower) * draws[..., : len(lower)]
        chance = hooks.values(problem, "injection_weight", *np.moveaxis(trial, -1, 0))
        if np.any((chance < 0) | (chance > 1)):
            raise BadInput("injection_weight: must lie from 0 to 1; divide it by its largest value")
        accepted = draws[..., 3] < chance
        done = accepted.any(axis=1)
        positions[waiting[done]] = trial[done, accepted[done].argmax(axis=1)]
        waiting, tried = waiting[~done], tried + len(attempts)
    return positions
