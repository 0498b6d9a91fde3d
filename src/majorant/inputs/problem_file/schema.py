"""The JSON Schema, and the manual's tables of keys.

`python -m majorant.inputs.problem_file.schema docs` brings both up to date in that folder.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from majorant.inputs.problem_file.model import Problem

START, END = "<!-- keys: generated from the model -->", "<!-- end of keys -->"


def json_schema() -> dict[str, Any]:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    schema = Problem.model_json_schema()
    # The rest of the class's docstring is about Python.
    schema["description"] = schema["description"].split("\n\n")[0]
    return {"$schema": dialect, **schema}


def _alternatives(schema: dict[str, Any]) -> list[dict[str, Any]]:
    options = schema.get("anyOf") or schema.get("oneOf") or [schema]
    return [option for option in options if option.get("type") != "null"]


def _kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return "keys below"
    if "const" in schema:
        return f"`{schema['const']}`"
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


def _sections(parent: dict[str, Any], prefix: str, models: dict[str, Any]) -> Iterator[str]:
    """Yield the tables of the sections under `parent`, taking each out of `models` once shown."""
    for key, entry in parent["properties"].items():
        inner, heading = _alternatives(entry)[0], prefix + key
        if "additionalProperties" in inner:
            inner, heading = inner["additionalProperties"], f"{heading}.NAME"
        if section := models.pop(inner.get("$ref", "").split("/")[-1], None):
            yield from [f"### `{heading}`", "", section["description"], "", *_table(section)]
            yield from _sections(section, f"{heading}.", models)


def key_tables() -> str:
    schema = json_schema()
    return "\n".join(["", *_table(schema), *_sections(schema, "", schema["$defs"])])


def update_docs(folder: Path) -> None:
    schema = json.dumps(json_schema(), indent=2, ensure_ascii=False)
    (folder / "problem.schema.json").write_text(schema + "\n", encoding="utf-8")
    page = folder / "problem-file.md"
    before, rest = page.read_text(encoding="utf-8").split(START)
    page.write_text(f"{before}{START}\n{key_tables()}\n{END}{rest.split(END)[1]}", encoding="utf-8")


if __name__ == "__main__":
    update_docs(Path(sys.argv[1]))
