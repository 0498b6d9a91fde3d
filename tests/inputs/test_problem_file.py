import shutil
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import yaml

from majorant import InputError, Problem, load_problem
from majorant.inputs.formulas.parse import parse
from majorant.inputs.problem_file.schema import json_schema, update_docs
from majorant.results.certificate import METHODS

DOCS = Path(__file__).parents[2] / "docs"
SAMPLE = """\
# Wärme
title: Plaque à 20 °C
mesh: {file: plate.msh}
parameters: {h: 3, µ: 1e-3}
coefficient:
  west: [[1, h], [-h, 1]]
  2: "µ + x*y"
boundary:
  left: {dirichlet: 0}
  drain: {where: "x > 0.999", dirichlet: 1}
  default: {neumann: 0}
quantity: {current: drain}
refine: {tol: 1e-3, max_dofs: 10000}
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "problem.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_problem(path)

    return load


def test_files_are_relative_to_the_problem_file(load, tmp_path):
    assert load(SAMPLE).mesh.file == tmp_path / "plate.msh"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(load, encoding, newline):
    problem = load(SAMPLE.replace("\n", newline).encode(encoding))
    assert problem.title == "Plaque à 20 °C"
    assert problem == load(SAMPLE)


def test_yaml_guesses_no_types(load):
    problem = load(
        "title: 1:30\nmesh: {shape: square, n: 010}\nsource: {no: 010, on: 1e-3, 007: 1}\n"
        "quantity: {mean: off}\nrefine: {tol: 1e-3, max_dofs: 1e5}"
    )
    assert (problem.title, problem.mesh.n, problem.quantity.mean) == ("1:30", 10, "off")
    values = {name: parse(text).value for name, text in problem.source.items()}
    assert values == {"no": 10, "on": 0.001, "007": 1}
    assert (problem.refine.tol, problem.refine.max_dofs) == (0.001, 100_000)


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("coeficient: 1", "unknown key 'coeficient'; did you mean 'coefficient'"),
        ("boundary: {left: {dirichelt: 0}}", "boundary.left: .*did you mean 'dirichlet'"),
        ("source: 1\norder: 1\nsource: 2", "line 3: the key 'source' is repeated"),
        ("boundary: {1: {dirichlet: 0}, '1': {dirichlet: 1}}", "repeated"),
        ("coefficient: [[1,5, 0],[0, 1]]", "coefficient: .*decimals with a point"),
        ("coefficient: [[1,5, 0],[0, 1,5]]", "coefficient: .*decimals with a point"),
        ("coefficient: [1,5]", "list of rows"),
        ("coefficient: {a: [[1, 0], [0, []]]}", r"coefficient.a\[1\]\[1\]"),
        ("source: 0,5", "source: .*decimals with a point"),
        ("source: {west: 0,5}", "decimals with a point"),
        ("boundary: {left: {dirichlet: max(x, y)}}", "quotes"),
        ("mesh: {shape: square, maxh: '0,5'}", "mesh.maxh: .*decimals with a point"),
        ("mesh: {shape: square, n: 1.000}", "thousands"),
        ("mesh: {shape: polygon, vertices: [[0,5, 0], [1, 0], [1, 1]]}", "decimals with a point"),
        ("mesh: {shape: square, n:4}", "space after the colon"),
        ("mesh: {shape: square}", "`n` and `maxh`"),
        ("mesh: {file: a.msh, n: 3}", "does not apply"),
        ("mesh: {shape: circle, n: 3}", "mesh.shape: expected 'square'"),
        ("mesh: a.msh", "mesh: .*file, shape"),
        ("source: .nan", "NaN"),
        ("source: 1:30", "unexpected ':'"),
        ("source: yes", "unknown name"),
        ("source:\norder: 1", "'source' has no value"),
        ("refine: {tol: .inf}", "refine.tol: expected a finite number"),
        ("refine: {tol: 0}", "refine.tol: expected greater than 0"),
        ("order: 6", "order: .* 5"),
        ("boundary: {left: {dirichlet: 0, neumann: 0}}", "exactly one"),
        ("boundary: {left: {dirichlet: exact}}", "no `exact`"),
        ("boundary: {default: {where: x<1, dirichlet: 0}}", "no `where`"),
        ("known: {energy: x}", "known.energy"),
        ("known: {quantity: 1}", "no `quantity`"),
        ("source: !!python/object/apply:os.getcwd []", "not allowed"),
        ("source: &a [*a]", "aliases"),
        pytest.param(BOMB, "aliases", id="bomb"),
        pytest.param("source: " + "[" * 700, "deeply", id="deep"),
        ("mesh:\n\tshape: square", "line 2: .*tabs"),
        ("source: 1\n---\nsource: 2", "single document"),
        ("", "key: value"),
        (b"\x89HDF\r\n\x1a\n\0\1", "not a YAML text"),
    ],
)
def test_refusals_name_file_and_cause(load, text, cause):
    with pytest.raises(InputError, match=f"problem.yaml: .*{cause}"):
        load(text)


def test_python_values():
    problem = Problem(coefficient={np.int64(1): np.eye(2)}, source=np.float32(2), order=np.int8(2))
    assert (problem.coefficient, problem.source, problem.order) == ({"1": [[1, 0], [0, 1]]}, 2, 2)
    assert Problem(**problem.model_dump()) == problem
    for keys in (
        {"source": True},
        {"source": np.nan},
        {"source": print},
        {"source": {1: 1, "1": 2}},
    ):
        with pytest.raises(InputError, match="source"):
            Problem(**keys)


def test_the_model_offers_every_method():
    assert get_args(Problem.model_fields["method"].annotation) == METHODS


def test_schema_accepts_the_sample_and_rejects_mistakes():
    jsonschema = pytest.importorskip("jsonschema")
    validator = jsonschema.Draft202012Validator(json_schema())
    sample = yaml.safe_load(SAMPLE.replace("1e-3", "0.001").replace("  2:", "  '2':"))
    validator.validate(sample)
    for mistake in ({"sorce": 1}, {"order": 6}, {"mesh": {"n": 0}}, {"coefficient": [1, 2]}):
        assert not validator.is_valid(sample | mistake)


def test_schema_and_reference_page_are_in_step_with_the_model(tmp_path):
    shutil.copy(DOCS / "problem-file.md", tmp_path)
    update_docs(tmp_path)
    for name in ("problem-file.md", "problem.schema.json"):
        stale = (tmp_path / name).read_bytes() != (DOCS / name).read_bytes()
        assert not stale, "run: python -m majorant.inputs.problem_file.schema docs"
