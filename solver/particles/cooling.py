"""Adiabatic, synchrotron and CMB losses, at a cost that does not depend on the number of bins."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import inline, routine
from ..photons import BlackBody
from ..physics import BX, BY, BZ, UX, UY, UZ, Physics
from ..simd import Lanes, Pointer, broadcast, load, sqrt, store
from ..units import BOLTZMANN, ELECTRON_REST_ENERGY, LIGHT_SPEED, THOMSON_CROSS_SECTION, Units
from .attributes import (
    ADIABATIC,
    COMPTON,
    COMPTON_SCALE,
    COMPTON_SPEED,
    DENSITY_ROOT,
    LOSS_RATE,
    RADIATIVE,
)
from .frames import Gas, comoving_field_squared, dot
from .interpolation import BATCH
from .settings import ParticleSettings


class Losses(NamedTuple):
    """dγ/dτ = −c_r γ² in code time, with c_r = ``magnetic``·B′² + ``photons``·Γ²(1 + β²/3).

    ``seed_energy`` is the photons' kT/m_e c², or 0 to keep their losses in the Thomson limit.
    """

    adiabatic: bool
    magnetic: float
    photons: float
    seed_energy: float = 0.0


def losses(units: Units, settings: ParticleSettings, fields: Sequence[BlackBody]) -> Losses:
    """c_r = (4/3) σ_T c (U′_B + U′_rad)/(m_e c²): Vaidya et al. (2018), eq. 7, fluid frame.

    Several photon ``fields`` count as one, with the temperature of the densest.
    """
    per_density = 4 / 3 * THOMSON_CROSS_SECTION * LIGHT_SPEED / ELECTRON_REST_ENERGY * units.time
    densest = max(fields, key=lambda field: field.energy_density, default=BlackBody(0.0, 0.0))
    return Losses(
        bool(settings.adiabatic),
        per_density * units.pressure / 2 if settings.synchrotron else 0.0,
        per_density * sum(field.energy_density for field in fields),
        BOLTZMANN * densest.temperature / ELECTRON_REST_ENERGY if settings.corrected else 0.0,
    )


@routine
def age(
    spectrum: np.void,
    at_birth: Gas,
    now: Gas,
    growth: float,
    oldest: float,
    span: float,
    physics: Physics,
    rates: Losses,
) -> None:
    """Add what a new spectrum has radiated since its birth, while A changed by ``growth``.

    Its electrons' ages lie evenly from ``oldest`` − ``span`` to ``oldest``, in lab time. The span
    passes at birth, and the time after it in the mean of the two states.
    """
    for is_now in range(2):
        gas, gain = (now, growth) if is_now else (at_birth, 1.0)
        time = (oldest - span if is_now else oldest + span) / 2
        speed_squared = dot(gas.u, gas.u) if physics.relativistic else 0.0
        lorentz, comoving = math.sqrt(1 + speed_squared), comoving_field_squared(gas, physics)
        on_photons = gain * rates.photons * (1 + 4 / 3 * speed_squared) / lorentz
        rate = gain * rates.magnetic * comoving / lorentz + on_photons
        spectrum["radiative"] += rate * time
        if not is_now:
            spectrum["spread"] = rate * span
        if rates.seed_energy > 0:
            spectrum["compton"] += on_photons * time
            spectrum["compton_speed"] += on_photons * time * math.sqrt(speed_squared)
            spectrum["compton_scale"] += on_photons * time * gain * rates.seed_energy


@inline
def cool(
    hot: Pointer,
    stride: int,
    gas: Pointer,
    root: Lanes,
    inverse_lorentz: Lanes,
    relativistic: bool,
    rates: Losses,
    dt: float,
) -> None:
    """One step of the paper's scheme for the particles at ``hot``, in the primitives at ``gas``.

    ``root`` is ρ^⅓ now. With a = (ρⁿ⁺¹/ρⁿ)^⅓, the step takes γ to aγ/(1 + b_step γ), where
    b_step = (Δt/2)[(c_r/Γ)ⁿ + a (c_r/Γ)ⁿ⁺¹]. Steps compose: b ← b + A·b_step, then A ← A·a.
    """
    bx, by, bz = load(gas + BX * BATCH), load(gas + BY * BATCH), load(gas + BZ * BATCH)
    field_squared = bx * bx + by * by + bz * bz
    if relativistic:
        ux, uy, uz = load(gas + UX * BATCH), load(gas + UY * BATCH), load(gas + UZ * BATCH)
        along = ux * bx + uy * by + uz * bz
        comoving = (field_squared + along * along) * inverse_lorentz * inverse_lorentz
        speed_squared = ux * ux + uy * uy + uz * uz
        boost = 1 + 4 / 3 * speed_squared
        rate = (rates.magnetic * comoving + rates.photons * boost) * inverse_lorentz
    else:
        rate = rates.magnetic * field_squared + rates.photons
        speed_squared, boost = broadcast(0.0), broadcast(1.0)
    before = after = load(hot + ADIABATIC * stride)
    if rates.adiabatic:
        after = before * (root / load(hot + DENSITY_ROOT * stride))
    lost = 0.5 * dt * (before * load(hot + LOSS_RATE * stride) + after * rate)
    store(hot + RADIATIVE * stride, load(hot + RADIATIVE * stride) + lost)
    store(hot + ADIABATIC * stride, after)
    store(hot + DENSITY_ROOT * stride, root)
    store(hot + LOSS_RATE * stride, rate)
    if rates.seed_energy:
        mean = 0.5 * (before + after)
        scattered = dt * mean * rates.photons * boost * inverse_lorentz
        _add(hot + COMPTON * stride, scattered)
        _add(hot + COMPTON_SPEED * stride, scattered * sqrt(speed_squared))
        _add(hot + COMPTON_SCALE * stride, scattered * mean * rates.seed_energy)


@inline
def _add(total: Pointer, part: Lanes) -> None:
    store(total, load(total) + part)
