"""Each vector, pointer and atomic operation of the plain-Python backend."""

import math
import struct
import types

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ntverify.solver.backends import python_calls as calls
from ntverify.solver.backends import python_vectors as vectors
from ntverify.solver.lanes import LANES

LANE = np.arange(LANES)


def vector(values):
    return np.resize(np.array(values, float), LANES).view(vectors.Vector)


def test_a_vector_is_a_value():
    memory = np.arange(3.0 * LANES)
    first = second = vectors.load(vectors.pointer(memory) + 2)
    memory[:] = 0
    second += 1
    second *= 6
    second -= 2
    second /= 2
    assert_array_equal([first, second], [LANE + 2, 3 * LANE + 8])


@pytest.mark.parametrize("at", [-1, 0, 2, 3])
def test_a_vector_must_lie_wholly_within_its_array(at):
    memory = np.zeros(LANES + 2)
    place = vectors.pointer(memory) + 5 + (at - 5)
    assert repr(place) == f"<pointer to element {at} of {LANES + 2}>"
    if at in (0, 2):
        vectors.store(place, vector(LANE + 1))
        assert_array_equal(memory, np.pad(LANE + 1, (at, 2 - at)))
    else:
        with pytest.raises(IndexError, match=f"{LANES} element.s. from {at} on"):
            vectors.load(place)


def test_single_elements_reach_both_ends_of_an_array():
    memory = np.arange(6.0).reshape(2, 3)
    place = vectors.pointer(memory) + 2
    place[3], place[-1] = 50, place[-2] + place[3]
    assert memory.tolist() == [[0, 5, 2], [3, 4, 50]]
    for offset in (-3, 4):
        with pytest.raises(IndexError):
            place[offset]


def test_a_pointer_from_an_address_may_roam_the_whole_allocation():
    owner = np.arange(12.0)
    address = vectors.address_of(owner[4:6], 1)
    assert address == owner.ctypes.data + 5 * 8
    assert [vectors.pointer(address)[offset] for offset in (-5, 0, 6)] == [0, 5, 11]
    assert vectors.pointer(vectors.address_of(owner, 3))[0] == 3


def test_other_sources_of_pointers_are_refused():
    with pytest.raises(TypeError, match="address 64 did not come from address_of"):
        vectors.pointer(64)
    with pytest.raises(TypeError, match="contiguous"):
        vectors.pointer(np.zeros(6)[::2])
    assert repr(vectors.pointer(0)) == "<pointer to element 0 of 0>"


def test_lanes_that_a_store_leaves_out_may_lie_outside_the_array():
    memory, mask = np.zeros(3), (LANE == 1) | (LANE == 3)
    place = vectors.pointer(memory) + -1
    vectors.store_where(place, vector(LANE + 10), mask)
    vectors.store_where(place, 7.0, LANE == 2)
    vectors.store_where(place + 99, 1.0, LANE < 0)
    assert memory.tolist() == [11, 7, 13]
    with pytest.raises(IndexError):
        vectors.store_where(place + 1, 1.0, mask)


def test_a_gather_sums_three_elements_and_reads_a_fourth():
    row, offsets = vectors.pointer(10.0 * np.arange(9)) + 1, vector([4, -1, 2, 0])
    along, across = vector([1, 2, 3, 4]), vector([0, 0, 7, 100])
    weights = along, 0 * along, 2 * along, across, 1 + 0 * across
    found = vectors.gather_sum((row, row), offsets, weights)
    assert_array_equal(found, 10 * along * (offsets + 1 + 2 * (offsets + 3)) * (across + 1))
    with pytest.raises(IndexError):
        vectors.gather_sum((row, row + 1), offsets, weights)


def test_of_two_vectors_the_second_wins_if_either_is_nan():
    a, b = vector([1, 5, np.nan, 2]), vector([3, 4, 6, np.nan])
    assert_array_equal(vectors.minimum(a, b), vector([1, 4, 6, np.nan]))
    assert_array_equal(vectors.maximum(a, b), vector([3, 5, 6, np.nan]))
    assert_array_equal(vectors.minimum(2, a), vector([1, 2, np.nan, 2]))
    assert vectors.largest_lane(a) == 5


def test_plain_numbers_keep_pythons_extremes_and_stay_numbers():
    assert (vectors.minimum(3, 1, 2), vectors.maximum([3, -4], key=abs)) == (1, -4)
    assert type(vectors.minimum(3, 1)) is type(vectors.maximum(3, 1)) is int
    chosen = vectors.where(False, 1, 2)
    assert isinstance(chosen, float) and chosen == 2


@pytest.mark.parametrize(("count", "live"), [(-2, 0), (0, 0), (1, 1), (3, 3), (LANES + 1, LANES)])
def test_masks_are_counted_from_the_first_lane(count, live):
    mask = vectors.first_lanes(count)
    assert vectors.mask_bits(mask) == 2**live - 1
    assert (vectors.count_lanes(mask), vectors.any_lane(mask)) == (live, live > 0)


def test_the_bits_of_doubles_are_those_of_ieee_754():
    (bits,) = struct.unpack("q", struct.pack("d", 12.0))
    assert vectors.bits_as_number(vector(12))[0] == bits
    assert vectors.number_as_bits(bits, vector(2**53))[0] == 3
    assert vectors.low_bits_as_exponent(vector(2**52 + 1023 + 5))[0] == 32
    assert vectors.exponent_as_low_bits(vector(12))[0] == 2**52 + 1023 + 3


@pytest.mark.filterwarnings("error")
def test_a_kernel_divides_by_zero_in_silence_and_has_the_vectors_extremes():
    function = eval("lambda x: (x / 0, min, max, math)", {"math": "its own"})
    found = calls.entry(function)(np.float64(2))
    assert found == (np.inf, vectors.minimum, vectors.maximum, "its own")


def test_atomic_changes_return_the_earlier_value():
    memory = np.array([1, 5, 9])
    word = vectors.pointer(memory) + 1
    assert [calls.add(word, 3), calls.swap(word, -2), calls.peek(word)] == [5, 8, -2]
    assert memory.tolist() == [1, -2, 9]
    assert calls.give_way() == 0


def test_a_bound_function_gets_its_arguments_and_keeps_its_error():
    def digits(a, b, c, d):
        return int(f"{a}{b}{c}{d}")

    entry, kept = calls.bind(digits, (4,))
    assert calls.call(entry, (kept, 1, 2, 3)) == 1234
    assert calls.call(entry, (kept, 1, -2, 3)) == calls.RAISED < 0
    assert isinstance(calls.error_of(digits), ValueError)


def test_a_kernels_math_gives_nan_and_infinity_as_compiled_code_does():
    def kernel(x):
        return math.sqrt(-x), math.log(x - 1), math.exp(1000 * x)

    # Globals of its own, since the backend replaces names in those of a kernel.
    own = types.FunctionType(kernel.__code__, {"math": math})
    assert_array_equal(calls.entry(own)(1.0), [np.nan, -np.inf, np.inf])
