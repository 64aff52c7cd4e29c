"""Fields of a curved grid on the flat one: between cells, at walls and at poles."""

import numpy as np
import pytest

from ntverify.tracing.curved_grid import CurvedGrid
from ntverify.tracing.resampling import Resampler
from ntverify.tracing.walls import inflow_speed

PI = np.pi
OPEN = ["outflow"] * 2
TURN = [1, 2, 4, 1 + 2 * PI]


def nodes_of(snapshot, sides=None):
    """[variable, node…] between which the fields are interpolated, and the nodes' coordinates."""
    resampler, nodes = Resampler(CurvedGrid(snapshot, sides), 1), []
    resampler._interpolated = lambda values: nodes.append(values) or 0
    resampler.fields(resampler.native(snapshot))
    return np.array(nodes), resampler._nodes


def test_the_speed_on_a_nozzle_is_carried_to_the_side_and_kept_below_the_first_cells():
    first, second = np.array([[3, 3, 3, -1.0], [7, 1, 30, -9]])
    assert inflow_speed(first, second, np.array([2, 6])).tolist() == [2, 3, 0, 0]


def test_a_scalar_is_linear_between_centres_and_round_the_circle(flow):
    radial, around = np.array([1, 3, 2.0]), np.array([5, 1, 7.0])
    tracer = np.outer(radial, around)
    snapshot = flow("polar", [1, 2, 4, 5], TURN, tracer=tracer)
    resampler = Resampler(CurvedGrid(snapshot, None), 6)
    flat = resampler.snapshot(snapshot)
    x, y, _ = flat.coordinates()
    r, phi = np.hypot(x, y), np.arctan2(y, x)
    expected = np.interp(r, [1.5, 3, 4.5], radial)
    expected *= np.interp(phi, [1.5, 3, 2.5 + PI], around, period=2 * PI)
    assert flat.fluid["tracer"] == pytest.approx(expected, rel=1e-13)
    assert list(flat.fluid) == ["rho", "p", "vx", "vy", "vz", "tracer"]
    inside = (r > 1) & (r < 5)
    assert resampler.snapshot(snapshot, -2).fluid["p"] == pytest.approx(np.where(inside, 1, -2))
    near = np.lib.stride_tricks.sliding_window_view(np.pad(inside, 1), (3, 3)).any(axis=(2, 3))
    assert np.array_equal(resampler.touched, near)


def test_vectors_are_turned_after_the_interpolation(flow):
    snapshot = flow("polar", [1, 2, 4], TURN, [0, 1, 3], vx=2, vz=4, By=3)
    flat = Resampler(CurvedGrid(snapshot, None), 1).snapshot(snapshot)
    x, y, z = flat.coordinates()
    outwards = np.exp(1j * np.arctan2(y, x)) + 0 * z
    assert flat.fluid["vx"] + 1j * flat.fluid["vy"] == pytest.approx(2 * outwards)
    assert flat.fluid["Bx"] + 1j * flat.fluid["By"] == pytest.approx(3j * outwards)
    assert flat.fluid["vz"] == pytest.approx(4) and not flat.fluid["Bz"].any()


@pytest.mark.parametrize(
    ("kind", "ends"), [("outflow", [3, -4]), ("reflecting", [0, 0]), ("nozzle", [2, -2])]
)
def test_the_normal_speed_stops_at_a_wall_and_enters_at_a_nozzle(flow, kind, ends):
    speeds = [3, 7, -10, -4]
    snapshot = flow("polar", [1, 2, 4], np.array([0, 1, 4, 8, 10]) / 4, vx=5, vy=speeds)
    nodes, at = nodes_of(snapshot, [OPEN, [kind] * 2])
    assert nodes[3, 1] == pytest.approx([ends[0], *speeds, ends[1]])
    assert np.all(nodes[2] == 5)
    assert at[1][[0, 1, -1]].tolist() == [0, 0.125, 2.5]


def test_the_axis_of_a_cylinder_has_the_mean_of_each_layer_but_that_of_a_wedge_has_none(flow):
    rho = np.array([1, 9])[:, None, None] * np.outer([2, 3, 5], [1, 4])
    nodes, _ = nodes_of(flow("polar", [0, 1, 2], TURN, [0, 1, 3], rho=rho))
    mean = np.average([2, 3, 5], weights=np.diff(TURN))
    assert nodes[0, 0] == pytest.approx(np.tile(mean * np.array([1, 1, 4, 4]), (5, 1)))
    nodes, _ = nodes_of(flow("polar", [0, 1, 2], [1, 2, 4, 5], [0, 1, 3], rho=rho))
    assert np.array_equal(nodes[0, 0, 1:-1, 1:-1], rho[0])


def test_the_poles_of_a_ball_have_the_mean_of_the_cells_around_them(flow):
    theta, along_theta, along_phi = np.array([0, 0.4, 2, PI]), np.array([1, 4, 6]), [2, 3, 5]
    rho = np.array([1, 9])[:, None, None] * np.outer(along_theta, along_phi)
    nodes = nodes_of(flow("spherical", [0, 1, 2], theta, TURN, rho=rho))[0][0]
    ring = np.average(along_phi, weights=np.diff(TURN))
    assert nodes[2, 0] == pytest.approx(9 * ring)
    assert nodes[2, -1] == pytest.approx(9 * 6 * ring)
    areas = np.diff(theta) * np.sin([0.2, 1.2, 1 + PI / 2])
    assert nodes[0] == pytest.approx(ring * np.average(along_theta, weights=areas))
    assert np.array_equal(nodes[1:-1, 1:-1, 1:-1], rho)
    for cap in (theta[:-1], theta[1:]):  # has no whole sphere around its centre
        nodes = nodes_of(flow("spherical", [0, 1, 2], cap, TURN, rho=along_phi))[0][0]
        assert nodes[0, 1, 1:-1].tolist() == along_phi


@pytest.mark.parametrize("is_revolved", [False, True])
def test_a_uniform_vector_is_exact_on_the_poles_and_axial_if_revolved(flow, is_revolved):
    def components(theta, phi, vector):
        sin, cos = np.sin(theta), np.cos(theta)
        across = (vector[0] + 1j * vector[1]) * np.exp(-1j * phi)
        parts = across.real * sin + vector[2] * cos, across.real * cos - vector[2] * sin
        return np.array(np.broadcast_arrays(*parts, across.imag))

    angles = [np.array([0, 0.4, 2, PI]), np.array(TURN)][: 2 - is_revolved]
    centres = [*np.ix_(*((each[1:] + each[:-1]) / 2 for each in angles)), 0][:2]
    given = components(*centres, [1, -2, 3])
    fields = dict(zip(["vx", "vy", "vz", "Bx", "By", "Bz"], [*given, *2 * given], strict=True))
    nodes, at = nodes_of(flow("spherical", [0, 1, 2], *angles, **fields))
    exact = components(*[*np.ix_(*at[1:]), 0][:2], [0, 0, 3] if is_revolved else [1, -2, 3])
    exact = np.concatenate([exact, 2 * exact])
    assert nodes[2:, 0] == pytest.approx(exact, abs=1e-14)
    assert nodes[2:, 2][:, [0, -1]] == pytest.approx(exact[:, [0, -1]], abs=1e-14)


@pytest.mark.parametrize("geometry", ["polar", "spherical"])
def test_the_account_gives_the_change_of_mass(flow, geometry):
    snapshot = flow(geometry, [1, 2, 4], [0, 1, 2, PI], rho=3)
    resampler = Resampler(CurvedGrid(snapshot, None), 2)
    facts, words = resampler.account(snapshot)
    flat = resampler.snapshot(snapshot, 0.0)
    girth = 1 if geometry == "polar" else 2 * PI * flat.coordinates()[0]
    mass = np.sum(flat.fluid["rho"] * girth * np.outer(*map(np.diff, flat.edges)))
    exact = 3 * (PI * 15 / 2 if geometry == "polar" else 4 * PI / 3 * 63)
    assert facts["mass_error"] == pytest.approx(mass / exact - 1, abs=1e-14)
    assert (facts["source_cells"], facts["cells"]) == ([2, 3], list(flat.cells))
    assert "copies" not in words


@pytest.mark.parametrize(("resolution", "is_blurred"), [(1.67, True), (1.69, False)])
def test_the_account_names_copies_a_blur_of_a_percent_and_cells_a_quarter_wider(
    flow, monkeypatch, resolution, is_blurred
):
    """The cloud's variance is (2/3 + 1/n²) times the usual, which is 1.01² at n = 1.682."""
    ratios = np.array([1, 1, 1.24, 1.26, 3])
    monkeypatch.setattr("ntverify.tracing.resampling.coarsening", lambda *_: ratios)
    snapshot = flow("polar", [1, 2, 4], [0, 1, PI])
    grid = CurvedGrid(snapshot, [OPEN, ["periodic"] * 2])
    facts, words = Resampler(grid, resolution).account(snapshot)
    assert (facts["share_coarsened"], facts["worst_coarsening"]) == (0.4, 3)
    assert ("smoothed over" in words, "are 2 copies" in words) == (is_blurred, True)
