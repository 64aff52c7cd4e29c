"""How a shared loop is cut into tasks, with the threads taking their turns one after another."""

from unittest.mock import Mock

import numpy as np
import pytest

from ntverify.solver.parallel import sharing
from ntverify.solver.parallel.team import JOB, PENDING, Team

pytestmark = pytest.mark.uncompiled


def run(team, count, grain, culprit=None):
    """The loop's result, and its calls as (begin, end, thread)."""
    calls = []

    def loop(begin, end, thread, weight):
        calls.append((begin, end, thread))
        if begin == culprit:
            raise KeyError(begin)
        return weight * (end - begin)

    return sharing.shared(loop)(team, count, grain, 7), calls


@pytest.fixture
def team():
    """Of three, whose helpers never come."""
    team = Team(3)
    team.wake = Mock()
    return team


def test_a_loop_of_one_task_or_one_thread_is_one_call(team):
    assert run(team, 4, 4) == (28, [(0, 4, 0)])
    assert not team.wake.called
    assert run(Team(1), 9, 2) == (63, [(0, 9, 0)])


@pytest.mark.parametrize(("count", "grain"), [(5, 4), (12, 3), (13, 3), (7, 1)])
def test_tasks_begin_at_multiples_of_the_grain_and_each_job_is_announced(team, count, grain):
    tasks = [(at, min(at + grain, count), 0) for at in range(0, count, grain)]
    for job in (1, 2):
        assert run(team, count, grain) == (7 * count, tasks)
        assert team.wake.call_count == team.board[JOB] == job


@pytest.mark.parametrize(("thread", "first"), [(1, 2), (2, 4)])
def test_a_helper_begins_with_its_own_share_and_then_takes_the_others(
    team, thread, first, monkeypatch
):
    work = sharing._work
    monkeypatch.setattr(sharing, "_work", lambda board, _: work(board, thread))
    assert run(team, 7, 1) == (49, [(n, n + 1, thread) for n in np.roll(range(7), -first)])


def test_an_error_is_raised_after_all_tasks_and_spoils_no_later_job(team):
    with pytest.raises(KeyError, match="4"):
        run(team, 9, 2, culprit=4)
    assert team.board[PENDING] == 0
    assert run(team, 9, 2)[0] == 63


def test_a_helper_sleeps_after_so_many_looks_that_find_no_job(team, monkeypatch):
    """The second look is followed by a job, which lasts for the next three."""
    looks = []

    def give_way():
        looks.append(int(team.board[JOB]))
        team.board[JOB], team.board[PENDING] = len(looks) >= 2, 2 <= len(looks) < 5

    monkeypatch.setattr(sharing, "give_way", give_way)
    monkeypatch.setattr(sharing, "_work", work := Mock())
    sharing._serve(team.board, 2, 4)
    assert looks == [0] * 2 + [1] * (3 + 4)
    assert [each.args[1] for each in work.mock_calls] == [2, 2]


def test_only_sleeping_helpers_are_woken_and_their_errors_surface():
    team, serve = Team(3), Mock()
    team._pool = Mock(submit=Mock(side_effect=lambda *_: Mock(done=lambda: False)))
    for _ in range(2):
        team.wake(serve)
    assert [each.args[1:] for each in serve.mock_calls] == [(1, 0), (2, 0)]  # these only compile
    team._shifts[2].done = lambda: True
    team.wake(serve)
    assert [each.args[2] for each in team._pool.submit.mock_calls] == [1, 2, 2]
    team._shifts[1] = Mock(result=Mock(side_effect=MemoryError))
    with pytest.raises(MemoryError):
        team.wake(serve)


@pytest.mark.parametrize("size", [1, 15, 16, 40])
def test_each_thread_has_room_on_pairs_of_cache_lines(size):
    rows, room = Team(3).scratch(size).shape
    assert rows == 3 and room >= size and room % 16 == 0
