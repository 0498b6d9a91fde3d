"""Every kind of condition and quantity survives a file, and nonsense in a file is refused."""

import numpy as np
import pytest

from majorant import InputError, Problem
from majorant.inputs.posing.pose import pose
from majorant.results import store
from majorant.results.store.problems import pack_problem, unpack_problem

PROBLEM = Problem(
    mesh={"shape": "square", "n": 4},
    reaction="1 + x",
    boundary={
        "left": {"periodic": "right", "rise": "1/3"},
        "pad": {"where": "y == 1 and 0.25 < x < 0.75", "floating": "pi"},
        "bottom": {"robin": {"transfer": "0.1 + x", "ambient": 2}},
        "default": {"neumann": 0},
    },
    quantities={
        "a": {"point": [0.1, 0.2]},
        "b": {"current": ["left", "bottom"]},
        "c": {"mean": "pad"},
        "d": {"energy": "all"},
        "f": {"formula": "d/3 - a"},
    },
)


def through_a_file(path, problem, change=lambda arrays: None):
    arrays, attributes = pack_problem(problem)
    change(arrays)
    store.write_record(path, "solution", arrays, attributes)
    return unpack_problem(store.read_record(path, "solution"))


def test_round_trip(tmp_path):
    problem = pose(PROBLEM)
    read = through_a_file(tmp_path / "a.h5", problem)
    for key in ("reaction", "transfer", "boundary_data"):
        assert getattr(read, key).pieces == getattr(problem, key).pieces
        assert (getattr(read, key).index == getattr(problem, key).index).all()
    for key in ("contacts", "pairs", "quantities"):
        for one, other in zip(getattr(read, key), getattr(problem, key), strict=True):
            for name, value in vars(one).items():
                assert np.array_equal(value, getattr(other, name)), (key, name)


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("pairs/0/images", lambda a: a["pairs/0/images"][:, ::-1], "do not match by a shift"),
        ("pairs/0/partners", lambda a: a["pairs/0/partners"][::-1], "not the partners' vertices"),
        ("contacts/0/members", lambda a: ~a["contacts/0/members"], "two conditions"),
        ("pairs/0/rise", lambda a: a["reaction/pieces"], "a variable that it cannot have"),
        ("source/pieces", lambda a: a["quantities/4/formula"], "a variable that it cannot have"),
        ("quantities/1/members", lambda a: a["boundary/is_dirichlet"], "no members"),
    ],
)
def test_nonsense_is_refused(tmp_path, name, edit, cause):
    with pytest.raises(InputError, match=cause):
        through_a_file(tmp_path / "a.h5", pose(PROBLEM), lambda a: a.update({name: edit(a)}))
