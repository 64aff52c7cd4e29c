"""Cube root, logarithm and exponential of whole vectors, which the processor does not have."""

import math

from ..jit import inline
from ..simd import (
    Lanes,
    bits_as_number,
    broadcast,
    exponent_as_low_bits,
    floor,
    low_bits_as_exponent,
    number_as_bits,
)

_LOG_TWO, _ROOT_TWO = math.log(2), math.sqrt(2)
# The bits of x, read as an integer, are about 2^52 (log₂ x + 1023 − 0.05). So those of x^−⅓ are
# this less a third of them, which gives it within 4%.
_INVERSE_CUBE_ROOT_BITS = round(4 / 3 * (1023 - 0.05) * 2**52)
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(16))
_EXPREL_SERIES = tuple(1 / math.factorial(n + 1) for n in range(16))
_ARTANH_SERIES = tuple(2 / (2 * n + 1) for n in range(12))


@inline
def _polynomial(terms: tuple[float, ...], x: Lanes) -> Lanes:
    """Σ terms[n] xⁿ, four terms at a time: Horner's rule would wait for each in turn."""
    square, total = x * x, broadcast(0.0)
    for n in range(len(terms) - 4, -1, -4):
        four = (terms[n] + terms[n + 1] * x) + square * (terms[n + 2] + terms[n + 3] * x)
        total = four + total * (square * square)
    return total


@inline
def cube_root(x: Lanes) -> Lanes:
    """x^⅓ for x > 0, to round-off: two steps of the series for (1 − e)^−⅓, with e = 1 − xy³."""
    y = number_as_bits(_INVERSE_CUBE_ROOT_BITS, bits_as_number(x) * (1 / 3))
    for _ in range(2):
        e = 1 - (x * y) * (y * y)
        y += (y * e) * (1 / 3 + e * (2 / 9 + e * (14 / 81 + e * (35 / 243))))
    return x * y * y


@inline
def _whole_power_of_two(k: Lanes) -> Lanes:
    """2^k. Beside 2^52, a whole number stands in the low bits of a double."""
    return low_bits_as_exponent(k + (1023 + 2.0**52))


@inline
def log(x: Lanes) -> Lanes:
    """ln x for x > 0, to round-off: with x = 2^k (1 + s)/(1 − s), it is k ln 2 + 2 artanh s."""
    k = exponent_as_low_bits(x * _ROOT_TWO) - (1023 + 2.0**52)
    mantissa = x * _whole_power_of_two(-k)
    s = (mantissa - 1) / (mantissa + 1)
    return k * _LOG_TWO + s * _polynomial(_ARTANH_SERIES, s * s)


@inline
def exp(x: Lanes) -> Lanes:
    """e^x for |x| < 700, to round-off: 2^k times the series of what is left."""
    k = floor(x * (1 / _LOG_TWO) + 0.5)
    return _polynomial(_EXP_SERIES, x - k * _LOG_TWO) * _whole_power_of_two(k)


@inline
def small_exprel(x: Lanes) -> Lanes:
    """E = (eˣ − 1)/x for |x| ≤ 3, to round-off: its series at x/8, then E(2y) = E (1 + yE/2)."""
    y = x / 8
    series = _polynomial(_EXPREL_SERIES, y)
    for _ in range(3):
        series, y = series * (1 + 0.5 * y * series), 2 * y
    return series
