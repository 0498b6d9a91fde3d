import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from majorant.study import config as model
from majorant.study.plan import TABLES, Plan
from majorant.study.schema import SCHEMA_FILE, schema_text
from majorant.support.errors import InputError

ROOT = Path(__file__).parents[2]
TABLE = {"problem": "config/paper/example1.yaml", "meshes": [4], "flux_orders": [1]}


def shipped(name):
    return yaml.safe_load((ROOT / "config" / name).read_bytes())


def test_the_schema_is_in_step_with_the_model():
    assert SCHEMA_FILE.read_text(encoding="utf-8") == schema_text(), (
        "python -m majorant.study.schema"
    )


@pytest.mark.parametrize("name", ["config.yaml", "small.yaml"])
def test_the_schema_accepts_the_shipped_configs_but_no_misspelt_key(name):
    # An editor reads 1e-6 as a number, where PyYAML wants 1.0e-6.
    text = re.sub(r" (\d+)e-", r" \1.0e-", (ROOT / "config" / name).read_text(encoding="utf-8"))
    config = json.loads(json.dumps(yaml.safe_load(text)))
    schema = json.loads(SCHEMA_FILE.read_bytes())
    jsonschema.validate(config, schema)
    config["tables"]["1"]["mesh"] = [4]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config, schema)


def test_the_manual_names_every_key_and_every_table():
    sections = json.loads(SCHEMA_FILE.read_bytes())["$defs"]
    keys = {
        key for name in sections if name != "RefineSection" for key in sections[name]["properties"]
    }
    named = re.findall(r"`(\w+)`", (ROOT / "config/README.md").read_text(encoding="utf-8"))
    assert (keys | set(model.StudyConfig.model_fields)) <= set(named)
    page = (ROOT / "docs/study.md").read_text(encoding="utf-8")
    assert [name for names in TABLES.values() for name in names if f"`{name}`" not in page] == []


def test_the_examples_of_the_manual_are_valid():
    page = (ROOT / "config/README.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    assert examples and all(Plan(yaml.safe_load(text)).tasks for text in examples)


def test_the_default_config_has_the_papers_rows_and_one_v_for_each_mesh():
    rows = Plan(shipped("config.yaml")).rows
    printed = (ROOT / "config/paper/printed_values.csv").read_text().splitlines()[1:]
    labels = [",".join(map(str, row.labels.values())) for row in rows["corrected"]]
    assert labels == [",".join(line.split(",")[:4]) for line in printed]
    assert (len(rows["printed"]), len(rows["corrected"])) == (27, 38)
    assert len({row.tasks["bound"].needs["v"].key for row in rows["corrected"]}) == 13


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({}, "asks for no study"),
        ({"tabels": {}}, "did you mean 'tables'"),
        ({"tables": {1: TABLE | {"meshes": [4, 4]}}}, "4 is listed twice"),
        ({"tables": {1: TABLE | {"meshes": [0]}}}, "meshes"),
        ({"tables": {1: TABLE | {"flux_orders": []}}}, "flux_orders"),
        ({"tables": {1: TABLE | {"parameters": {"k3": 1}}}}, "no parameter 'k3'; it has k1, k2"),
        ({"tables": {1: TABLE | {"problem": "nowhere.yaml"}}}, "nowhere.yaml: cannot read"),
        ({"tables": {3: TABLE | {"problem": "config/paper/example2.yaml"}}}, "needs a `reference`"),
        ({"bounds": ["sharp"]}, "`tables`, which is left out"),
        ({"problems": ["a/plate.yaml", "b/Plate.yaml"]}, "two problems are called"),
        ({"problems": [{"problem": "plate.yaml", "name": "../up"}]}, "name"),
    ],
)
def test_a_bad_config_is_refused_by_its_cause(config, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Plan(config)


def test_a_file_name_reaches_no_shell_and_no_wildcard(tmp_path):
    path = tmp_path / "-a b;$(c){d}*.yaml"
    path.write_text("mesh: {shape: square, n: 2}")
    names = [task.path for task in Plan({"problems": [str(path)]}).tasks]
    assert len(names) == 3 and all(re.fullmatch(r"[\w/]+(-enclosure)?\.h5", name) for name in names)
