"""The moving sources, against limits and against sums made in another way."""

import math

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

from ntverify.analytic import PowerLawElectrons
from ntverify.analytic.cgs import C
from ntverify.analytic.moving_sources import ExpandingSphere, MovingBlob
from ntverify.analytic.transfer import UniformSphere

M, FIELD, AGE, DISTANCE = 2.6, 0.3, 2e7, 1e26
LAW = PowerLawElectrons(M, 4e5)


def test_a_blob_is_fastest_where_its_doppler_factor_is_its_lorentz_factor():
    """There sin θ = 1/Γ, the apparent speed is Γβ, and the blob is seen from its side."""
    blob = MovingBlob(LAW, FIELD, 1e50, lorentz=7, theta=math.asin(1 / 7))
    assert (blob.doppler, blob.apparent_speed) == pytest.approx((7, math.sqrt(48)))
    shifted = 7**3 * LAW.synchrotron(1e10 / 7, FIELD) * 1e50 / DISTANCE**2
    assert blob.flux(1e10, DISTANCE) == pytest.approx(shifted, rel=1e-12, abs=0)


@pytest.mark.parametrize("time", [0.4, 1.0, 3.0])
def test_a_slow_sphere_is_van_der_laans(time):
    """From opaque to thin. Its first correction is of order (2m + 3)β, or 1e-5."""
    speed, frequency, field = 1e-6, 2e8, FIELD / time**2
    law = PowerLawElectrons(M, LAW.normalization * time ** -(M + 2))
    modes = (
        UniformSphere(
            speed * C * time * AGE,
            float(law.synchrotron(frequency, field)) * (1 + sign * law.polarization) / 2,
            float(law.absorption(frequency, field)) * (1 + sign * (M + 2) / (M + 10 / 3)),
        )
        for sign in (1, -1)
    )
    flux = ExpandingSphere(LAW, FIELD, AGE, speed).flux(frequency, time * AGE, DISTANCE)
    assert flux == pytest.approx(sum(mode.flux(DISTANCE) for mode in modes), rel=1e-4, abs=0)


@pytest.mark.parametrize(("speed", "taper"), [(0.4, 3), (0.9, 0)])
def test_a_fast_thin_sphere_is_the_sum_of_its_blobs(speed, taper):
    """The gas of velocity u is seen at τ = DT, with the rest-frame volume (cτ)³ Γ⁴ d³u."""
    time, frequency = 1.7, 1e15

    def blob(cosine, u):
        lorentz = 1 / math.sqrt(1 - u * u)
        doppler = 1 / (lorentz * (1 - u * cosine))
        amount = (doppler * time) ** -(2 * M + 3) * (1 - (u / speed) ** 2) ** taper
        volume = (doppler * time) ** 3 * lorentz**4 * 2 * math.pi * u * u
        return doppler ** (3 + (M - 1) / 2) * amount * volume

    scale = LAW.synchrotron(frequency, FIELD) * (C * AGE) ** 3 / DISTANCE**2
    flux = ExpandingSphere(LAW, FIELD, AGE, speed, taper).flux(frequency, time * AGE, DISTANCE)
    assert flux / scale == pytest.approx(dblquad(blob, 0, speed, -1, 1)[0], rel=1e-4)


def test_arguments_are_checked():
    with pytest.raises(ValueError, match="speed"):
        ExpandingSphere(LAW, FIELD, AGE, 1.0)
    with pytest.raises(ValueError, match="lorentz"):
        MovingBlob(LAW, FIELD, 1.0, np.nan, 0.1)


def test_a_blob_shines_by_the_field_across_the_aberrated_ray():
    blob = MovingBlob(LAW, FIELD, 1e50, lorentz=1.25, theta=math.acos(1 / 3))
    doppler = 1 / (1.25 * 0.8)  # at β = 3/5, and the ray has cos θ′ = −1/3
    assert (blob.speed, blob.doppler) == pytest.approx((0.6, doppler))
    blob = MovingBlob(LAW, FIELD, 1e50, lorentz=1.25, theta=math.acos(5 / 6))
    doppler, cosine = 1.6, (5 / 6 - 0.6) / 0.5
    emitted = LAW.synchrotron(1e10 / doppler, FIELD * math.sqrt(1 - cosine**2))
    assert blob.flux(1e10, DISTANCE) / (doppler**3 * emitted * 1e-2) == pytest.approx(1)


def test_a_fast_opaque_sphere_shows_the_boosted_source_function_of_its_near_side():
    """The surface is seen out to cos θ = β, at the offset b = β sin θ/(1 − β cos θ)."""
    speed, time, frequency = 0.6, 1.7, 1e6

    def ring(cosine):
        doppler = 0.8 / (1 - speed * cosine)
        thick, _ = LAW.slab(frequency / doppler, FIELD / (doppler * time) ** 2, 1e30)
        return doppler**3 * thick * speed**2 * (cosine - speed) / (1 - speed * cosine) ** 3

    expected = 2 * math.pi * quad(ring, speed, 1, epsabs=0)[0] * (C * time * AGE / DISTANCE) ** 2
    flux = ExpandingSphere(LAW, FIELD, AGE, speed).flux(frequency, time * AGE, DISTANCE)
    assert flux / expected == pytest.approx(1, abs=1e-4)  # as the docstring promises
