"""The length of a step, and the order in which fluid and particles take its stages."""

from unittest.mock import Mock, call

import pytest

from ntverify.solver.simulation import Simulation


@pytest.fixture
def parts():
    parts = Mock()
    parts.fluid.stages = "first", "second"
    parts.fluid.stable_step.return_value = 0.25
    return parts


def test_the_first_step_is_halved_and_the_last_ends_on_time(parts):
    simulation, times = Simulation(parts.fluid), []
    for _ in range(4):
        simulation.step(0.7)
        times.append(simulation.time)
    assert (times, simulation.steps) == ([0.125, 0.375, 0.625, 0.7], 4)
    assert parts.fluid.advance_stage.call_args == call(1, 0.7 - 0.625, 0.625)
    for until in (0.7, 0.6, float("nan")):
        with pytest.raises(ValueError, match=r"the time is already 0\.7"):
            simulation.step(until)


def test_particles_follow_the_fluid_through_each_stage(parts):
    simulation = Simulation(parts.fluid, parts.swarm)
    simulation.time, simulation.steps = 2.0, 5
    simulation.compile()
    simulation.step(9.0)
    assert parts.mock_calls == [
        call.fluid.compile(),
        call.swarm.compile(),
        call.fluid.stable_step(2.0),
        call.fluid.advance_stage(0, 0.25, 2.0),
        call.swarm.advance_stage("first", 0.25, 2.0, parts.fluid.primitives, parts.fluid.stirred),
        call.fluid.advance_stage(1, 0.25, 2.0),
        call.swarm.advance_stage("second", 0.25, 2.0, parts.fluid.primitives, parts.fluid.stirred),
    ]
