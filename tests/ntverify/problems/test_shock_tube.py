"""The two exact solutions of a tube whose field reverses."""

import math
from types import SimpleNamespace

import pytest

from ntverify import BadInput, problems


def tube(angle, **keys):
    left = {"rho": 1, "p": 1, "B": (1, 1, 0)}
    right = {"rho": 0.2, "p": 0.2, "B": (1, math.cos(angle), math.sin(angle))}
    return problems.load("shock-tube", {"left": left, "right": right, "eos": 5 / 3, **keys})


def families(problem):
    return {wave.family for wave in problem.solution.waves}


def solve_as(monkeypatch, family):
    """Each solution is one wave of ``family[regular]``, and there is none if that is missing."""

    def riemann(*_, regular, **__):
        if regular not in family:
            raise ValueError("no solution")
        return SimpleNamespace(waves=[SimpleNamespace(family=family[regular])])

    monkeypatch.setattr("ntverify.problems.shock_tube.riemann", riemann)


def test_a_coplanar_tube_has_two_solutions():
    regular = tube(math.pi, position=0.2)
    other = regular.alternative
    assert regular.twist == 0 and not other.regular and other.position == 0.2
    assert families(regular) ^ families(other) == {"alfven", "intermediate"}
    assert other.sides == regular.sides and other.alternative.regular


def test_a_twisted_tube_names_the_nearest_coplanar_one():
    twisted = tube(3)
    assert twisted.twist == pytest.approx(math.pi - 3)
    assert pytest.approx((1, -1, 0)) == twisted.alternative.right.B
    with pytest.raises(BadInput, match=r"twisted by 0\.14 rad"):
        tube(3, regular=False).reference(0, 0, 0, 1)


@pytest.mark.parametrize("angle", [0, 0.1, 2])
def test_other_tubes_have_one(angle):
    assert tube(angle).alternative is None
    assert problems.load("shock-tube").alternative is None


@pytest.mark.parametrize(
    ("twist", "regular", "has_one"), [(0.49, True, True), (0.51, True, False), (0.1, False, False)]
)
def test_only_the_regular_solution_of_a_slightly_twisted_tube_has_an_alternative(
    twist, regular, has_one, monkeypatch
):
    solve_as(monkeypatch, {True: "alfven", False: "intermediate"})
    assert (tube(math.pi - twist, regular=regular).alternative is not None) == has_one


def test_an_alternative_needs_its_own_solution_but_not_that_of_this_tube(monkeypatch):
    solve_as(monkeypatch, {False: "slow"})
    assert tube(math.pi).alternative.regular is False
    assert tube(math.pi, regular=False).alternative is None


def test_without_a_normal_field_there_is_no_alternative(monkeypatch):
    solve_as(monkeypatch, {True: "alfven", False: "intermediate"})
    across = {"left.B": (0, 1, 0), "right.B": (0, -1, 0)}
    assert problems.load("shock-tube", across).alternative is None
