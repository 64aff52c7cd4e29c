"""Random numbers that depend only on a seed and a few counters."""

import numpy as np
import pytest

from ntverify import problems
from ntverify.problems._random import _scrambled, uniform

# The first outputs of Vigna's splitmix64.c from the seed 1234567, as listed by Rosetta Code.
SPLITMIX = [6457827717110365317, 3203168211198807973, 9817491932198370423]
GOLDEN = 0x9E3779B97F4A7C15


def test_the_generator_is_splitmix64():
    states = np.array([(1234567 + n * GOLDEN) % 2**64 for n in range(3)], np.uint64)
    assert _scrambled(states).tolist() == SPLITMIX


def test_a_number_is_the_top_53_bits_after_each_counter_is_mixed_in():
    assert uniform(1234567) == (SPLITMIX[0] >> 11) / 2**53
    assert uniform(1234567, SPLITMIX[0] ^ 1234567) == uniform(1234567)
    assert uniform(3, [[-1], [1]], [0, 1, 2]).shape == (2, 3)


@pytest.mark.parametrize("boundaries", ["periodic", "outflow"])
def test_noise_in_a_ghost_cell_repeats_only_on_a_periodic_grid(boundaries):
    problem = problems.load("shock-tube", {"cells": [10], "boundaries": boundaries})
    ghost, last = problem.noise(np.array([-0.05, 0.95]), 0, 0)
    assert (ghost == last) == (boundaries == "periodic")


def test_a_face_has_the_noise_of_the_cell_above_it():
    problem = problems.load("shock-tube", {"cells": [10]})
    above, face, close, below = problem.noise(0.3 + np.array([0.05, -0.9e-7, -1.1e-7, -0.05]), 0, 0)
    assert above == face != close == below
    assert above == problem.noise(np.array(0.35), 0, 0, stream=0)
