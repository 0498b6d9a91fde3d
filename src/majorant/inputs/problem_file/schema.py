"""The JSON Schema, and the manual's tables of keys.

`python -m majorant.inputs.problem_file.schema docs` brings both up to date in that folder.
"""

import json
import sys
from pathlib import Path
from typing import Any

from majorant.inputs.problem_file.model import Problem

START, END = "<!-- keys: generated from the model -->", "<!-- end of keys -->"


def json_schema() -> dict[str, Any]:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **Problem.model_json_schema()}


def _alternatives(schema: dict[str, Any]) -> list[dict[str, Any]]:
    options = schema.get("anyOf") or schema.get("oneOf") or [schema]
    return [option for option in options if option.get("type") != "null"]


def _kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return "keys below"
    if "enum" in schema:
        return ", ".join(f"`{value}`" for value in schema["enum"])
    if "type" not in schema:
        return ", ".join(_kind(option) for option in _alternatives(schema))
    if isinstance(schema["type"], list):
        return "expression" if "number" in schema["type"] else "name or tag"
    names = {"string": "text", "array": "list", "object": "mapping"}
    return "path" if schema.get("format") == "path" else names.get(schema["type"], schema["type"])


def _table(section: dict[str, Any]) -> list[str]:
    rows = ["| Key | Value | Meaning |", "|---|---|---|"]
    for key, schema in section["properties"].items():
        rows.append(f"| `{key}` | {_kind(schema)} | {schema['description']} |")
    return [*rows, ""]


def key_tables() -> str:
    schema = json_schema()
    lines = ["", *_table(schema)]
    for key, entry in schema["properties"].items():
        inner, heading = _alternatives(entry)[0], key
        if "additionalProperties" in inner:
            inner, heading = inner["additionalProperties"], f"{key}.PART"
        if "$ref" in inner:
            section = schema["$defs"][inner["$ref"].split("/")[-1]]
            lines += [f"### `{heading}`", "", section["description"], "", *_table(section)]
    return "\n".join(lines)


def update_docs(folder: Path) -> None:
    schema = json.dumps(json_schema(), indent=2, ensure_ascii=False)
    (folder / "problem.schema.json").write_text(schema + "\n", encoding="utf-8")
    page = folder / "problem-file.md"
    before, rest = page.read_text(encoding="utf-8").split(START)
    page.write_text(f"{before}{START}\n{key_tables()}\n{END}{rest.split(END)[1]}", encoding="utf-8")


if __name__ == "__main__":
    update_docs(Path(sys.argv[1]))
