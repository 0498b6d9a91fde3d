"""The caller's own NGSolve session is left as it was."""

import ngsolve
import pytest

import majorant
from majorant.support.threads import available_threads, use_threads
from majorant.witness.solvers.bridge import ngsolve_threads

PROBLEM = {"mesh": {"shape": "square", "n": 2}, "source": 1}


@pytest.fixture(autouse=True)
def three_threads():
    before = ngsolve.ngsglobals.numthreads
    ngsolve.SetNumThreads(3)
    yield
    ngsolve.SetNumThreads(before)


def test_certify_puts_the_thread_count_back():
    majorant.certify(PROBLEM, threads=1)
    assert ngsolve.ngsglobals.numthreads == 3


def test_our_own_count_holds_inside_and_is_undone_after_an_error():
    with pytest.raises(KeyError), use_threads(2), ngsolve_threads():
        assert ngsolve.GetNumThreads() == min(2, available_threads())
        raise KeyError
    assert (ngsolve.GetNumThreads(), ngsolve.ngsglobals.numthreads) == (1, 3)


def test_certify_is_silent_inside_the_callers_task_manager(capfd):
    alone = majorant.certify(PROBLEM)
    with ngsolve.TaskManager():
        inside = majorant.certify(PROBLEM)
        assert ngsolve.GetNumThreads() == 3
    assert capfd.readouterr() == ("", "")
    assert inside.upper == pytest.approx(alone.upper, rel=1e-10)
