"""Steady adiabatic flows of an ideal gas in a static potential, in code units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class SteadyFlow(NamedTuple):
    """Gas with p = ``entropy`` ρ^γ that keeps its mass flux ρuA and its Bernoulli constant.

    That is v²/2 + γp/((γ − 1)ρ) + φ, or ln(hΓ) + φ with u = Γv and c = 1 if ``relativistic``
    (Landau & Lifshitz, Fluid Mechanics, sections 5 and 134). A flux of 0 is an atmosphere.
    """

    gamma: float
    entropy: float
    flux: float
    bernoulli: float
    relativistic: bool = False

    @classmethod
    def bondi(cls, gamma: float) -> "SteadyFlow":
        """Transonic accretion with A = r², φ = −1/r, and ρ = c_s = 1 far away (Bondi 1952).

        The sonic point is at r = (5 − 3γ)/4.
        """
        rate = 0.25 * (2 / (5 - 3 * gamma)) ** ((5 - 3 * gamma) / (2 * gamma - 2))
        return cls(gamma, 1 / gamma, -rate, 1 / (gamma - 1))

    def through(self, rho: float, v: float, area: float, potential: float) -> "SteadyFlow":
        """The flow of this gas that has the given density and three-velocity at one place."""
        u = v / np.sqrt(1 - self.relativistic * v**2)
        constant = self._energy(np.array(rho), np.array(u)) + potential
        return self._replace(flux=float(rho * u * area), bernoulli=float(constant))

    def at(
        self, area: ArrayLike, potential: ArrayLike, supersonic: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        """ρ, the three-velocity and p, by bisection in ln ρ on the chosen branch.

        Raises ValueError where no state on that branch has the flux and the Bernoulli constant.
        """
        flux, available, is_fast = np.broadcast_arrays(
            self.flux / np.asarray(area), self.bernoulli - np.asarray(potential), supersonic
        )
        low, high = np.full(flux.shape, -60.0), np.full(flux.shape, 60.0)
        for _ in range(64):
            middle = (low + high) / 2
            rho = np.exp(middle)
            u, sound = flux / rho, self._sound_squared(rho)
            is_past_sonic = u**2 * (1 - self.relativistic * sound) > sound
            has_excess = self._energy(rho, u) > available
            is_too_thin = np.where(is_fast, is_past_sonic & has_excess, is_past_sonic | ~has_excess)
            low, high = np.where(is_too_thin, middle, low), np.where(is_too_thin, high, middle)
        # Round-off may put the sonic point itself just out of reach.
        room = 1e-9 * (abs(self.bernoulli) + np.abs(potential))
        is_met = np.abs(self._energy(rho, u) - available) <= room
        if not is_met.all():
            raise ValueError(
                f"area, potential: no steady flow on the chosen branch reaches {np.sum(~is_met)} "
                f"of the {is_met.size} place(s); widen the area or lower the potential there"
            )
        return rho, u / np.sqrt(1 + self.relativistic * u**2), self.entropy * rho**self.gamma

    def _heat(self, rho: Floats) -> Floats:
        """The enthalpy per mass, without the rest mass."""
        return np.asarray(self.gamma / (self.gamma - 1) * self.entropy * rho ** (self.gamma - 1))

    def _sound_squared(self, rho: Floats) -> Floats:
        return (self.gamma - 1) * self._heat(rho) / (1 + self.relativistic * self._heat(rho))

    def _energy(self, rho: Floats, u: Floats) -> Floats:
        if self.relativistic:
            return np.asarray(np.log1p(self._heat(rho)) + np.log1p(u**2) / 2)
        return self._heat(rho) + u**2 / 2
