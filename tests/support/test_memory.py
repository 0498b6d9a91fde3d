"""Want of memory is known as such, whichever library reports it."""

import subprocess
import sys

import pytest

from majorant.inputs.problem_file.messages import located
from majorant.support import limits
from majorant.support.errors import InputError

# The libraries are loaded, and the address space that is left is less than NGSolve's heap.
NO_ROOM_FOR_THE_HEAP = """
import resource, sys, psutil
import majorant.api, majorant.witness.solvers.bridge as bridge
from majorant.cli import main

bridge._HEAP_BYTES = 4 * 10**9
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2 * 10**9,) * 2)
sys.exit(main(["certify", sys.argv[1], "--quiet"]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_the_command_explains_a_heap_that_ngsolve_cannot_allocate(tmp_path):
    problem = tmp_path / "problem.yaml"
    problem.write_text("mesh: {shape: square, n: 2}\nsource: 1\n")
    command = [sys.executable, "-c", NO_ROOM_FOR_THE_HEAP, problem]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 2
    assert done.stderr.startswith("majorant: error: out of memory")


def test_a_refusal_for_memory_is_known_under_the_name_of_its_key(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**6)
    with pytest.raises(InputError, match=r"^mesh: ") as refusal, located("mesh"):
        limits.check_size(24, 3, 1, "fast")
    assert limits.is_out_of_memory(refusal.value)


def test_other_errors_are_not_taken_for_want_of_memory():
    with pytest.raises(InputError, match="size limit") as refusal:
        limits.check_size(10**9, 2, 1, "fast")
    assert not limits.is_out_of_memory(refusal.value)
    assert not limits.is_out_of_memory(InputError("no region 'Cannot allocate memory'"))
    with pytest.raises(ImportError), limits.memory_errors():
        raise ImportError("No module named 'ngsolve'")


def test_a_library_that_cannot_be_mapped_is_a_memory_error():
    with pytest.raises(MemoryError), limits.memory_errors():
        raise ImportError("libngcomp.so: failed to map segment from shared object")
