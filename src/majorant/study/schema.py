"""The JSON Schema of the config: `python -m majorant.study.schema` writes it."""

import json

from majorant.study.config import StudyConfig
from majorant.support.locations import workflow_root

SCHEMA_FILE = workflow_root() / "workflow/schemas/config.schema.json"


def schema_text() -> str:
    """Return the text of the schema file, as the model of the config gives it."""
    dialect = "https://json-schema.org/draft/2020-12/schema"
    schema = {"$schema": dialect, **StudyConfig.model_json_schema()}
    # A study may be left empty, as `problems` is when all its lines are comments.
    for section in schema["properties"].values():
        if "type" in section:
            section["type"] = [section["type"], "null"]
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    SCHEMA_FILE.write_text(schema_text(), encoding="utf-8")
