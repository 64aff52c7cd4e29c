"""Constants and units, records, aligned memory, and the text of a breakdown."""

import pickle

import numpy as np
import pytest
from scipy import constants

from ntverify.solver import photons, physics, units
from ntverify.solver.arrays import aligned_zeros
from ntverify.solver.errors import Breakdown
from ntverify.solver.slots import Record

CODATA = 1e-8  # editions since 2018 differ by less


def test_constants_are_those_of_codata_in_gaussian_units():
    thomson = constants.value("Thomson cross section")
    pairs = [
        (units.LIGHT_SPEED, constants.c * 1e2),
        (units.ELECTRON_MASS, constants.m_e * 1e3),
        (units.PROTON_MASS, constants.m_p * 1e3),
        (units.ELECTRON_CHARGE, constants.e * constants.c * 10),
        (units.THOMSON_CROSS_SECTION, thomson * 1e4),
        (units.PLANCK, constants.h * 1e7),
        (units.BOLTZMANN, constants.k * 1e7),
        (units.ELECTRON_REST_ENERGY, constants.m_e * constants.c**2 * 1e7),
    ]
    np.testing.assert_allclose(*np.transpose(pairs), CODATA)


def test_code_units_give_a_field_of_one_the_pressure_of_one_half():
    scales = units.Units(length=6e18, velocity=3e7, density=2e-24)
    assert scales.time == pytest.approx(2e11, rel=1e-14)
    assert scales.pressure == pytest.approx(1.8e-9, rel=1e-14, abs=0)
    assert scales.field**2 / (8 * np.pi) == pytest.approx(0.9e-9, rel=1e-14, abs=0)


@pytest.mark.parametrize(("arguments", "kelvin"), [((), 2.728), ((1.5,), 6.82)])
def test_the_cmb_is_a_black_body_that_warms_with_redshift(arguments, kelvin):
    density = 10 * 4 * constants.sigma / constants.c * kelvin**4
    np.testing.assert_allclose(photons.cmb(*arguments), [kelvin, density], CODATA)


def test_the_default_gas_is_ideal_and_monatomic():
    assert physics.Physics(True, False)[2:] == (False, pytest.approx(5 / 3))


@pytest.mark.parametrize(("name", "order"), [("rk2", 2), ("rk3", 3)])
def test_an_integrator_gives_the_series_of_its_order_and_the_time_of_each_stage(name, order):
    growth, time, dt = 1.0, 0.0, 0.3
    for index, stage in enumerate(physics.INTEGRATORS[name], 1):
        growth = stage.keep + (1 - stage.keep) * growth * (1 + dt)
        time = (1 - stage.keep) * (time + 1)
        assert stage.reaches == pytest.approx(time, rel=1e-14)
        assert stage.last == (index == order)
    assert growth == pytest.approx(sum([1, dt, dt**2 / 2, dt**3 / 6][: order + 1]), rel=1e-14)


def test_a_record_gives_each_field_the_next_free_slot():
    first = Record()
    assert [first.add("a"), first.add("b", (2, 3)), first.add("c", kind="i4")] == [0, 1, 7]
    second = Record(begins_with=first)
    assert second.add("d", 2) == 8
    assert (first.slots, first.names) == (8, ("a", "b", "c"))
    assert (second.slots, second.slot_of("c"), second.dtype["d"].shape) == (10, 7, (2,))


def test_aligned_zeros_begin_on_a_cache_line():
    arrays = [aligned_zeros(size) for size in range(1, 200)]
    assert [len(array) for array in arrays] == list(range(1, 200))
    assert not any(array.ctypes.data % 64 or array.any() for array in arrays)


def test_a_breakdown_names_its_cell_time_and_state_in_any_process():
    error = pickle.loads(pickle.dumps(Breakdown((3, 4), 0.25, {"rho": 1.5, "p": -2.0})))
    assert str(error) == "the run broke down in cell (3, 4) at t = 0.25, where rho = 1.5, p = -2"
