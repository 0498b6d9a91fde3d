"""What a study's figures are drawn from."""

from dataclasses import dataclass
from typing import Any

from majorant.results.certificate import Certificate
from majorant.results.store import Record, read_result
from majorant.study.cache import read_cached
from majorant.study.recipe import Labels
from majorant.study.report.tables import Tables


@dataclass(frozen=True)
class Results:
    """These are a study's tables, and its cached results, which are found by their labels."""

    study: str
    tables: Tables
    # The labels of each row, and the key of each of its results by its role.
    rows: list[tuple[Labels, dict[str, str]]]
    # The file of each key.
    paths: dict[str, str]
    # The rules that each rule waits for.
    rules: dict[str, list[str]]

    def _key(self, role: str, labels: Labels) -> str:
        return next(keys[role] for own, keys in self.rows if labels.items() <= own.items())

    def record(self, role: str, **labels: Any) -> Record:
        key = self._key(role, labels)
        return read_cached(self.paths[key], key)

    def certificate(self, **labels: Any) -> Certificate:
        # Reading it as a record first sets a damaged or stale file aside.
        self.record("bound", **labels)
        return read_result(self.paths[self._key("bound", labels)])
