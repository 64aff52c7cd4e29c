"""A source's light does not depend on how it is described, and scales as theory says.

No unit, index, redshift or aspect ratio here has its easy value.
"""

import math
from functools import cache

import numpy as np
import pytest

from ntverify import analytic, problems, running
from ntverify.analytic import State, cgs
from ntverify.analytic.injection import dissipated_energy
from ntverify.observing import observe

PC = 3.0856775814913673e18
UNITS = {"length": 0.7 * PC, "density": 3.1e-25, "velocity": 2.3e8}
OTHER_UNITS = {"length": 41 * PC, "density": 1.9e-21, "velocity": 6.7e6}
BANDS, METHODS = (4e8, 2e16, 1e22), ("corrected", "paper")  # radio, cooled X-rays, Compton
# Round-off differs between descriptions, and 100 steps with shocks amplify it.
SAME = 1e-6


class Blast(problems.Problem):
    """Off centre, in drifting gas with a density gradient and an oblique field.

    The state is given along ξ and η, which `swapped` and `mirrored` lay on the grid.
    """

    eos, end_time = 1.4, "220 yr"
    swapped: bool = False
    mirrored: bool = False
    size, density, pressure = "1 pc", "2e-24 g/cm3", "3e-9 erg/cm3"
    drift, field = "300 km/s", "70 uG"

    def initial_state(self, x, y, z):
        sign = -1 if self.mirrored else 1
        xi, eta = (y, x) if self.swapped else (x, y)
        xi, eta = sign * xi / self.size, eta / self.size
        is_hot = np.hypot(xi - 0.13, eta + 0.07) < 0.3
        order = [1, 0, 2] if self.swapped else [0, 1, 2]
        v, field = (np.multiply(each, (sign, 1, 1))[order] for each in ((1, 0.4, 0.2), (0.5, 1, 2)))
        pressure = self.pressure * np.where(is_hot, 300, 1)
        return State(self.density * np.exp(0.3 * xi), pressure, self.drift * v, self.field * field)


@cache
def blast(method, units="usual", *, swapped=False, mirrored=False):
    cells, half = [57, 33], [1.1, 0.9]
    if swapped:
        cells, half = cells[::-1], half[::-1]
    # No point of the lattice lies on a face, and no cell is empty: either would be a tie.
    particles = {"method": method, "count": 4000, "placement": "lattice", "redshift": 0.6}
    particles |= {"number_density": 1e-9, "index": 2.6, "delta_n": 1e-5, "eta": 2.5}
    keys = {
        "units": UNITS if units == "usual" else OTHER_UNITS,
        "cells": cells,
        "lower": [f"{-side} pc" for side in half],
        "upper": [f"{side} pc" for side in half],
    }
    return finished(Blast, keys, swapped=swapped, mirrored=mirrored, particles=particles)


def finished(problem, keys=(), **more):
    run = running.start(problems.load(problem, {**dict(keys), **more}))
    run.advance()
    return run.snapshot()


def seen(snapshot, bands=BANDS, **options):
    options = {"distance": "3 Gpc", "depth": "0.4 pc", "spectrum": False, **options}
    return observe(snapshot, list(bands), **options)


def stokes(light):
    """The flux in each band, and Q/I and U/I of the whole source in the first."""
    total = light.I[0].sum()
    return [*light.flux, light.Q[0].sum() / total, light.U[0].sum() / total]


@pytest.mark.parametrize("method", METHODS)
def test_the_code_units_change_nothing(method):
    usual, other = blast(method), blast(method, "other")
    assert len(usual.crossings) == len(other.crossings) > 30
    view = {"theta": "35 deg", "phi": "20 deg", "faraday": True, "absorption": True}
    np.testing.assert_allclose(stokes(seen(other, **view)), stokes(seen(usual, **view)), SAME)
    # A slab's budget is that of one unit of length in depth.
    budgets = [
        [energy / each.units.length for key, energy in budget.items() if key != "closure"]
        for each in (usual, other)
        for budget in [each.metadata["energy_budget"]]
    ]
    np.testing.assert_allclose(*budgets, SAME)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("change", "signs"), [("mirrored", (1, -1)), ("swapped", (-1, 1))])
def test_mirrored_and_swapped_axes_only_turn_the_polarization(method, change, signs):
    """Seen face on, x → −x takes χ to −χ, and x ↔ y takes it to 90° − χ."""
    expected = np.multiply(stokes(seen(blast(method))), (1, 1, 1, *signs))
    np.testing.assert_allclose(stokes(seen(blast(method, **{change: True}))), expected, SAME)


@pytest.mark.parametrize(
    "idle", [{"turbulent_time": "1e12 yr"}, {"photon_fields": [["30 K", "1e-9 eV/cm3"]]}]
)
def test_an_idle_option_changes_no_light_behind_a_weak_shock(idle):
    """Both make every spectrum a table. The shock, with r = 1.8, must still keep the old one."""
    left, right = {"rho": 1, "p": 1, "B": [0, 0, 0.03]}, {"rho": 0.125, "p": 0.1, "B": [0, 0, 0.02]}
    keys = {"cells": [90, 3], "left": left, "right": right, "eos": 1.7, "units": UNITS}
    particles = {"count": 60, "lower": [0.56], "upper": [0.7], "index": 2.3, "delta_n": 0.02}
    particles |= {"gamma_min": 70, "gamma_max": 9000, "electrons_per_proton": 1e-6}
    plain, tabled = (
        finished("shock-tube", keys, particles=particles | each) for each in ({}, idle)
    )
    assert [each.metadata["counts"]["kept_spectrum"] for each in (plain, tabled)] == [60, 60]
    # Bins are 0.08 wide in ln γ, which moves light by about m² h²/12 = 0.3%.
    np.testing.assert_allclose(*(seen(each, [3e7]).flux for each in (plain, tabled)), 0.003)


def test_redshift_shifts_and_dims_synchrotron_light():
    """At one luminosity distance, F(ν) = (1 + z) L((1 + z) ν)/4πd²."""
    bands, snapshot = np.array(BANDS[:2]), blast("corrected")
    near = seen(snapshot, 1.6 * bands, redshift=0, compton="none").flux
    np.testing.assert_allclose(seen(snapshot, bands, compton="none").flux, 1.6 * near, 1e-9)


def test_faraday_depth_follows_the_thermal_electrons():
    """RM = 0.8119 n B∥ L rad/m², in cm⁻³, µG and pc, and (1 + z)² less as observed."""
    snapshot = running.start(blast_at_rest()).snapshot()
    light = seen(snapshot, [4e8], faraday=True, thermal_electrons=0.3, redshift=0.6)
    electrons = 0.3 * 2e-24 / cgs.PROTON_MASS * math.sinh(0.3) / 0.3
    expected = 0.8119 * electrons * 140 * 0.4 / 1.6**2
    assert light.faraday_depth.mean() == pytest.approx(expected, rel=1e-3)  # four digits are given


def blast_at_rest():
    keys = {"units": UNITS, "cells": [20, 12], "lower": "-1 pc", "upper": "1 pc", "drift": 0}
    return problems.load(Blast, keys | {"particles": {"per_cell": 1, "number_density": 3e-8}})


def test_a_number_density_is_in_physical_units():
    electrons = running.start(blast_at_rest()).snapshot().electrons()
    np.testing.assert_allclose(electrons.number, 3e-8, rtol=1e-12)


def planar(particles=(), **keys):
    particles = {"positions": [(1.6, 0.01), (1.7, 0.01)], "delta_n": 1e-8, **dict(particles)}
    particles |= {"electrons_per_proton": 1e-20, "delta_e": 0.07}
    keys = {"cells": [160, 3], "upper": [4, 0.03], "speed": 0.06, "units": UNITS, **keys}
    problem = problems.load("planar-shock", keys | {"particles": particles})
    return problem.shock, finished(problem).crossings


@pytest.mark.parametrize("gamma", [1.25, 1.9])
@pytest.mark.parametrize("budget", ["dissipated", "internal"])
def test_the_energy_budget_follows_the_adiabatic_index(gamma, budget):
    shock, rows = planar({"delta_e_of": budget}, eos=gamma)
    heat = shock.downstream.p / shock.downstream.rho / (gamma - 1)
    if budget == "dissipated":
        heat = dissipated_energy(shock, analytic.Ideal(gamma))
    expected = 0.07 * heat * UNITS["velocity"] ** 2 * cgs.PROTON_MASS / cgs.REST_ENERGY
    assert rows["energy"] == pytest.approx([expected] * 2, rel=0.02)  # waves behind the shock


@pytest.mark.parametrize("height", [0.002, 0.05])
def test_the_larmor_radius_is_half_the_smallest_side_of_a_cell(height):
    units = UNITS | {"length": 1e14}
    particles = {"positions": [(1.6, height)]}
    shock, rows = planar(particles, upper=[4, 3 * height], units=units, end_time=20)
    gauss = math.hypot(*shock.downstream.B) * 2.3e8 * math.sqrt(4 * math.pi * 3.1e-25)
    expected = cgs.CHARGE * gauss * min(height, 4 / 160) * 1e14 / 2 / cgs.REST_ENERGY
    assert rows["gamma_max"] == pytest.approx([expected], rel=0.01)  # waves behind the shock


def test_sliding_along_a_classical_shock_changes_no_spectrum():
    still, sliding = (planar(**{"upstream.v": (0, 0, w)})[1] for w in (0, 0.02))
    for name in ("index", "gamma_min", "gamma_max", "energy"):
        # The faster flow has the same steps only to round-off, and its own truncation errors.
        assert sliding[name] == pytest.approx(still[name], rel=1e-3)


@pytest.mark.parametrize("geometry", ["spherical", "cylindrical", "axisymmetric"])
def test_a_uniform_tracer_stays_uniform_on_a_curved_grid(geometry):
    class Dyed(problems.Problem):
        eos, end_time, upper = 1.3, 0.2, (1.3, 0.4)

        def initial_state(self, r, z, phi):
            return State(1 + r, np.where(r < 0.4, 5, 0.1) + z)

        def tracer(self, r, z, phi):
            return 0.37 + 0 * r

    cells = [24, 5] if geometry == "axisymmetric" else [24]
    fluid = finished(Dyed, geometry=geometry, cells=cells).fluid
    assert np.abs(fluid["vx"]).max() > 0.3
    np.testing.assert_allclose(fluid["tracer"], 0.37, rtol=1e-12)


class Fireball(Blast):
    """Relativistic: the drift is 0.44 c, and the hot gas has p ≈ ρc²."""

    relativistic, eos, end_time = True, "taub-mathews", "3.5 yr"
    pressure, drift, field = "1e-5 erg/cm3", "0.4 c", "4 mG"


OPTIONS = {
    "reacceleration": "convolve",
    "shared_budget": True,
    "turbulent_time": "5 yr",
    "photon_fields": [("300 K", "1e-6 erg/cm3")],
    "eta_slope": 0.5,
    "eta_gamma": 1e3,
    "acceleration_time": "0.01 yr",
    "bins": 24,
}


@cache
def fireball(*, options=False, other_units=False, swapped=False):
    order = -1 if swapped else 1
    units = (OTHER_UNITS if other_units else UNITS) | {"velocity": None}
    particles = {"count": 1500, "placement": "lattice", "redshift": 0.6, "eta": 1.3}
    keys = {
        "units": units,
        "cells": [37, 23][::order],
        "lower": ["-1.1 pc", "-0.9 pc"][::order],
        "upper": ["1.1 pc", "0.9 pc"][::order],
        "particles": particles | {"number_density": 1e-9} | (OPTIONS if options else {}),
    }
    return finished(Fireball, keys, swapped=swapped)


@pytest.mark.parametrize("options", [False, True])
def test_the_code_units_change_no_relativistic_source_nor_any_spectral_option(options):
    usual, other = fireball(options=options), fireball(options=options, other_units=True)
    assert len(usual.crossings) == len(other.crossings) > 30
    view = {"theta": "65 deg", "phi": "20 deg", "faraday": True, "thermal_electrons": 1e-4}
    np.testing.assert_allclose(stokes(seen(other, **view)), stokes(seen(usual, **view)), SAME)


def test_a_beamed_source_turns_with_its_axes():
    """x ↔ y takes the azimuth φ to 90° − φ, and the beam along with it."""
    usual, swapped = fireball(), fireball(swapped=True)
    ahead = seen(usual, theta="70 deg", phi="20 deg").flux
    assert ahead[0] > 1.1 * seen(usual, theta="70 deg", phi="200 deg").flux[0]  # φ matters
    # The pixels lie otherwise, and a few rays sample each.
    np.testing.assert_allclose(seen(swapped, theta="70 deg", phi="70 deg").flux, ahead, 0.01)


def boosted(frame, v, electric, field):
    """A velocity, E and B, seen from where their frame moves at ``frame``."""
    lorentz = 1 / math.sqrt(1 - frame @ frame)
    along = lorentz / (1 + lorentz) * np.outer(frame, frame)
    across = lorentz * (np.eye(3) - along)
    v = (v / lorentz + along @ v + frame) / (1 + frame @ v)
    return (
        v,
        across @ electric - lorentz * np.cross(frame, field),
        across @ field + lorentz * np.cross(frame, electric),
    )


@pytest.mark.parametrize("eos", [1.4, "taub-mathews"])
@pytest.mark.parametrize(("speed", "across"), [(0.6, 0), (0.1, 0), (0.4, 0.7)])
def test_a_boost_changes_no_spectrum_at_a_relativistic_shock(eos, speed, across):
    """One shock, seen from frames in which it has this speed, and the gas slides across it."""
    gas = analytic.TaubMathews() if eos == "taub-mathews" else analytic.Ideal(eos)
    field = np.array([0.02, 0.03, 0.04])
    shock = analytic.fast_shock(State(1.3, 2e-3, B=field), speed=0.6, eos=gas, relativistic=True)
    v, electric = np.zeros(3), np.zeros(3)
    # Into the shock's frame, where a boost along its face leaves it be; then along its normal.
    for velocity in ([-0.6, 0, 0], [0, across, 0], [speed, 0, 0]):
        v, electric, field = boosted(np.array(velocity), v, electric, field)
    particles = {"positions": [2.2], "delta_n": 1e-4, "electrons_per_proton": 1e-20, "eta": 2.5}
    keys = {
        "relativistic": True,
        "eos": eos,
        "cells": [256],
        "units": UNITS | {"velocity": None},
        "upstream": {"rho": 1.3, "p": 2e-3, "v": v, "B": field},
        "speed": speed,
        "end_time": 2.2 / (speed - v[0]),
        "particles": particles | {"larmor_cap": False, "delta_e": 0.07},
    }
    (row,) = finished("planar-shock", keys).crossings
    v, behind = np.array(shock.downstream.v), np.array(shock.downstream.B)
    comoving = math.sqrt(behind @ behind * (1 - v @ v) + (v @ behind) ** 2)
    gauss = comoving * cgs.C * math.sqrt(4 * math.pi * UNITS["density"])
    expected = {
        "compression": shock.compression,
        "index": shock.momentum_index(2.5) - 2,
        "gamma_max": analytic.shock_cutoff(gauss, shock.lambda_eff(2.5)),
        "energy": 0.07 * dissipated_energy(shock, gas) * cgs.PROTON_MASS / cgs.MASS,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=0.02)  # waves


@pytest.mark.parametrize(
    ("geometry", "cells"),
    [("cartesian", c) for c in ([5, 16, 7], [17, 4, 9])]
    + [("axisymmetric", c) for c in ([5, 19], [23, 4])],
)
@pytest.mark.parametrize("method", METHODS)
def test_the_shape_of_the_cells_changes_no_flux(geometry, cells, method):
    """Uniform gas moves at Γ = 5/3 along its field, which is the axis that θ is counted from."""
    revolved = geometry == "axisymmetric"

    class Column(problems.Problem):
        relativistic, upper = True, (0.8, 1.3, 0.6)

        def initial_state(self, x, y, z):
            axis = np.eye(3)[1 if revolved else 2]
            return State(1.9 + 0 * x, 1, 0.8 * axis, 2e-3 * axis)

    particles = {"per_cell": 2, "index": 2.6, "method": method, "number_density": 4e-3}
    keys = {"geometry": geometry, "cells": cells, "units": UNITS | {"velocity": None}}
    snapshot = running.start(problems.load(Column, keys | {"particles": particles})).snapshot()
    light = observe(
        snapshot,
        2e10,
        theta="0.5 rad",
        phi="1 rad",
        distance="3e25 cm",
        pixels=48,
        compton="none",
        spectrum=False,
    )
    doppler, gauss = 0.6 / (1 - 0.8 * math.cos(0.5)), 2e-3 * cgs.C * (4 * math.pi * 3.1e-25) ** 0.5
    across = gauss * doppler * math.sin(0.5)  # sin θ′ = D sin θ
    each = 1.6 * 10**1.6 * analytic.PowerLawElectrons(2.6).synchrotron(2e10 / doppler, across)
    volume = 0.8 * 1.3 * (math.pi * 0.8 if revolved else 0.6) * UNITS["length"] ** 3
    expected = 1e23 * doppler**2 * 4e-3 * each * volume / 3e25**2
    assert light.flux == pytest.approx([expected], rel=5e-3)  # a few rays sample each pixel


def test_redshift_changes_compton_light_as_the_cmb_heats():
    """In the Thomson regime j ∝ T^(3+α), so at one luminosity distance F(ν) ∝ (1 + z)⁴."""
    snapshot = running.start(blast_at_rest()).snapshot()
    near, far = (seen(snapshot, [3e17], redshift=z).inverse_compton for z in (0.2, 1.7))
    # The maps are intensities: the solid angle takes the whole of that factor.
    np.testing.assert_allclose(far, near, rtol=1e-4)
