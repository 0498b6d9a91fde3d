"""The job that turns a study's cached results into its tables."""

import json
from importlib import import_module
from pathlib import Path
from typing import Any

from majorant.study.cache import facts_of, failure_of, read_cached
from majorant.study.logs import logged
from majorant.study.recipe import Aggregation
from majorant.study.tables.formats import as_csv, as_latex
from majorant.study.tables.results import Result, ResultRow
from majorant.support.files import replacing


def _result(path: str, key: str) -> Result:
    record = read_cached(path, key)
    return Result(path, facts_of(record), failure_of(record), record.provenance["threads"])


def aggregate_study(snakemake: Any) -> None:
    """Write the tables that Snakemake asks of its script, from the study's cached results.

    The inputs come in the order of the keys; in a module, their paths carry its prefix.
    """
    plan: Aggregation = snakemake.params.aggregation
    with logged(snakemake.log[0]):
        pairs = zip(plan["keys"].items(), snakemake.input.results, strict=True)
        results = {name: _result(str(path), key) for (name, key), path in pairs}
        rows = [
            ResultRow(labels, {role: results[name] for role, name in names.items()})
            for labels, names in json.loads(plan["rows"])
        ]
        frames = import_module(plan["module"]).tables(rows)
        for output in map(Path, snakemake.output):
            frame = frames[output.stem]
            text = as_csv(frame) if output.suffix == ".csv" else as_latex(output.stem, frame)
            with replacing(output) as file:
                file.write(text.encode())
