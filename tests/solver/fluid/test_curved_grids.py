"""Areas, volumes and centroids of radial cells, and the terms that they add to the update."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify.solver.fluid import tiles
from ntverify.solver.fluid.centroids import centroid_offsets, shift_to_centres, shift_to_centroids
from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.geometry import areas_and_volumes, geometric_kernel, metric_rows
from ntverify.solver.fluid.layout import FLUX_SLOTS, FLUX_TRACER, SOURCE_SLOTS, WIDTH
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.grid import Grid
from ntverify.solver.jit import call
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.simd import LANES, pointer

pytestmark = pytest.mark.uncompiled

POWERS = {"cylindrical": 1, "spherical": 2}
AXIS = ("reflecting", "outflow")


def radial(geometry, edges, sides=("outflow", "outflow"), comm=None):
    grid = Grid((len(edges) - 1,), (edges[0],), (edges[-1],), (sides,), geometry, (tuple(edges),))
    return Domain(grid, comm)


def integral(power, edges):
    return np.diff(edges ** (power + 1)) / (power + 1)


@pytest.mark.parametrize(
    ("geometry", "factor", "power"),
    [("cartesian", 1, 0), ("axisymmetric", 2 * np.pi, 1), ("spherical", 4 * np.pi, 2)],
)
def test_volumes_are_the_integrals_of_areas(geometry, factor, power):
    edges = np.array([0.3, 0.7, 1.9, 2.2])
    areas, volumes = areas_and_volumes(geometry, edges)
    assert_allclose(areas, factor * edges**power, 1e-14)
    assert_allclose(volumes, factor * integral(power, edges), 1e-14)


@pytest.mark.parametrize("geometry", POWERS)
def test_geometric_terms_complete_the_divergence_of_any_fluxes(geometry, physics, gas, laws):
    edges, power = np.geomspace(0.3, 2.0, LANES + 1), POWERS[geometry]
    fluxes = np.random.default_rng(0).normal(size=(FLUX_SLOTS, WIDTH))
    metric, added = metric_rows(radial(geometry, edges), LANES), np.zeros((SOURCE_SLOTS, WIDTH))
    arrays = map(pointer, (gas, fluxes, metric, added))
    call(geometric_kernel(physics[:3]).address, (*arrays, LANES, LANES, physics.gamma))

    flux, volumes = fluxes[[0, 1, 2, 3, 4, FLUX_TRACER], : LANES + 1], integral(power, edges)
    expected = -np.diff(edges**power * flux) / volumes
    expected[2] += laws(physics, gas, 2)[1][4] * np.diff(edges**power) / volumes  # hoop stress
    lever = integral(3, edges) / integral(1, edges)  # ⟨r²⟩
    expected[4] = -np.diff(edges**2 * flux[4]) / (lever * np.diff(edges))
    assert_allclose(added[:, :LANES] - np.diff(flux) / np.diff(edges), expected, atol=1e-12)


@pytest.mark.parametrize("geometry", POWERS)
@pytest.mark.parametrize("walls", [(), (0,), (1,), (0, 1)])
def test_centroids_are_volume_means_of_the_radius_and_mirrored_at_walls(geometry, walls):
    edges, power = np.geomspace(2.0, 3.5, 6), POWERS[geometry]
    domain = radial(geometry, edges, tuple("nozzle" if s in walls else "outflow" for s in (0, 1)))
    wide = domain.grid.position(0, np.arange(-GHOST, 6.0 + GHOST))
    centroids = integral(power + 1, wide) / integral(power, wide)
    expected = (centroids - integral(1, wide) / np.diff(wide)) / np.diff(wide)
    mirrored = np.pad(expected[GHOST:-GHOST], GHOST, "symmetric")
    for side in walls:
        ghosts = slice(-GHOST, None) if side else slice(GHOST)
        expected[ghosts] = -mirrored[ghosts]
    offsets = centroid_offsets(domain, Scheme())
    assert len(offsets) == 5 + 3 * LANES
    assert_allclose(offsets[LANES - GHOST : LANES + 5 + GHOST], expected, atol=1e-13)


def test_a_ghost_cell_that_straddles_the_origin_has_the_offset_of_one_beside_it():
    offsets = centroid_offsets(radial("cylindrical", np.arange(0.6, 5)), Scheme())
    assert_allclose(offsets[LANES - 2 : LANES], [-1 / (12 * 0.9), 1 / 6], 1e-14)


def test_each_rank_has_its_part_of_the_centroids(on_ranks):
    def offsets(comm):
        domain = radial("spherical", np.linspace(0, 1, 9) ** 1.5, ("reflecting",) * 2, comm)
        return centroid_offsets(domain, Scheme())[LANES - GHOST : -2 * LANES + GHOST]

    whole = offsets(None)
    assert_allclose(on_ranks(2, offsets), [whole[:-4], whole[4:]], 1e-14)


@pytest.mark.parametrize("reconstruction", ["constant", "weno-z"])
def test_only_linear_reconstructions_shift_to_centroids(reconstruction):
    domain = radial("spherical", np.arange(1.0, 5))
    assert centroid_offsets(domain, Scheme(reconstruction=reconstruction)) is None


def minmod(slopes):
    down, up = slopes[:-1], slopes[1:]
    return np.where(down * up > 0, np.where(abs(down) < abs(up), down, up), 0)


def test_shifts_between_centre_and_centroid_follow_the_minmod_slope():
    count, rng = 3 * LANES - 3, np.random.default_rng(2)
    velocity, offsets = rng.normal(size=6 * LANES).cumsum() / 3, rng.uniform(0, 0.2, 6 * LANES)
    offsets = offsets[: count + 3 * LANES]
    own = np.arange(LANES, LANES + count)
    slopes = minmod(np.diff(velocity))[own - 1]
    shifted = velocity[LANES - GHOST : LANES + count + GHOST].copy()
    shift_to_centroids(shifted, offsets)
    assert_allclose(shifted[GHOST:-GHOST], velocity[own] + offsets[own] * slopes, 1e-13)

    out, places = np.zeros(6 * LANES), np.arange(len(offsets)) + offsets
    shift_to_centres(*(pointer(each) + LANES for each in (velocity, offsets, out)), count)
    slopes = minmod(np.diff(velocity[: len(places)]) / np.diff(places))
    used = np.arange(LANES - 2, LANES + count + 2)
    assert_allclose(out[used], velocity[used] - offsets[used] * slopes[used - 1], 1e-13)


def rates_of(fluid, dt=1e-3):
    """Of the first stage, for ρ, p, u and B."""
    before = fluid.domain.interior(fluid.primitives).copy()
    fluid.advance_stage(0, dt, 0.0)
    return (fluid.domain.interior(fluid.primitives) - before).T.squeeze().T / dt


@pytest.mark.parametrize("geometry", POWERS)
def test_free_expansion_thins_every_cell_alike(geometry, make_fluid, monkeypatch):
    monkeypatch.setitem(tiles._LARGEST, 1, (LANES, 1, 1))

    def state(r, *_):
        return {"rho": 1.3, "p": 0.4, "vx": 0.7 * r}

    fluid = make_fluid("hd", state, [(0, 1.2, 2 * LANES)], [AXIS], geometry)
    inner = rates_of(fluid)[0, :-4]  # clear of the outflow side
    assert_allclose(inner, -(POWERS[geometry] + 1) * 0.7 * 1.3, 1e-10)


@pytest.mark.parametrize("geometry", ["cylindrical", "axisymmetric"])
def test_expansion_dilutes_the_axial_field_as_the_area_grows(geometry, make_fluid, monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST", dict.fromkeys((1, 2), (LANES, 2, 1)))
    axes = [(0, 1.2, 2 * LANES), (0.1, 0.4, 2)][: 1 + (geometry == "axisymmetric")]

    def state(r, *_):
        return {"rho": 1.3, "p": 0.4, "vx": 0.7 * r, "By": 0.6}

    fluid = make_fluid("mhd", state, axes, [AXIS, "periodic"][: len(axes)], geometry)
    rates = rates_of(fluid)[6, ..., :-4]
    if geometry == "cylindrical":
        assert_allclose(rates, -2 * 0.7 * 0.6, 1e-10)
    else:  # the edges take in the induction at the centroids, which is off by Δr/6 at most
        assert_allclose(rates[:, 2:], -2 * 0.7 * 0.6, 0.01)


@pytest.mark.parametrize("physics", ["mhd", "rmhd"], indirect=True)
def test_a_closed_cylinder_keeps_its_totals_and_its_fluxes(physics, make_fluid, monkeypatch):
    monkeypatch.setitem(tiles._LARGEST, 2, (LANES, 4, 1))
    edges = np.linspace(0, 1, LANES + 3) ** 1.3

    def state(r, z, _):
        a, b = np.sin(2 * np.pi * z + 3 * r), np.cos(2 * np.pi * z - 2 * r)
        flow = {"vx": 0.3 * a, "vy": 0.2 * b, "vz": 0.3 + 0.1 * a, "tracer": 0.5 + 0.2 * b}
        return {"rho": 1.3 + 0.4 * a, "p": 0.7 + 0.2 * b, "By": 0.3, "Bz": 0.4 + 0.1 * b} | flow

    def potential(r, z, _):
        return 0, 0, 0.2 * r * (1 - r) * np.sin(2 * np.pi * z + 1)

    axes, sides = [list(edges), (0, 1, 3)], ["reflecting", "periodic"]
    fluid = make_fluid(physics, state, axes, sides, "axisymmetric", vector_potential=potential)

    def kept():
        totals, saved = fluid.totals(), fluid.checkpoint()
        moment = integral(3, edges) * np.diff(edges) / integral(1, edges)
        return [
            *(totals[name] for name in ("mass", "energy", "momentum_y", "tracer")),
            (moment @ saved["momentum_z"]).sum(),
            (np.diff(edges) @ saved["primitive_Bz"]).sum(),
            *(integral(1, edges) @ saved["face_By"]),
        ]

    before, field = kept(), fluid.fields()["Bz"]
    for index in range(2):
        fluid.advance_stage(index, 0.005, 0.0)
    assert_allclose(kept(), before, 1e-13)
    assert fluid.divergence() < 1e-14
    assert np.abs(fluid.fields()["Bz"] - field).min() > 0


def test_the_azimuthal_field_is_carried_through_every_face_but_the_axis(
    make_fluid, on_ranks, monkeypatch
):
    monkeypatch.setitem(tiles._LARGEST, 1, (LANES, 1, 1))
    state = {"rho": 1.3, "p": 0.4, "vx": 0.7, "Bz": 0.6}

    def rates(comm, lower=0.0, sides=AXIS):
        axes, scheme = [(lower, 1.2, 4 * LANES)], Scheme(reconstruction="constant")
        fluid = make_fluid("mhd", state, axes, [sides], "cylindrical", comm=comm, scheme=scheme)
        return rates_of(fluid)[7]

    lost = np.eye(4 * LANES)[0] * 0.7 * 0.6 / (1.2 / (4 * LANES))
    assert_allclose(np.concatenate(on_ranks(2, rates)), -lost, atol=1e-11)
    assert_allclose(rates(None, 0.2, "outflow"), 0, atol=1e-11)


def test_own_sources_add_to_the_geometric_terms(make_fluid):
    def rates(forcing):
        state = {"rho": 1.3, "p": 0.4, "vx": 0.7}
        fluid = make_fluid("hd", state, [(1, 2, 4)], geometry="spherical", forcing=forcing)
        return rates_of(fluid)[0]

    plain = rates(None)
    assert plain.max() < 0
    assert_allclose(rates(Forcing(sources=lambda *_: [0.3, 0, 0, 0, 0, 0])), plain + 0.3, 1e-10)
