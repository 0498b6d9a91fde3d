"""What a study's figures are drawn from."""

from dataclasses import dataclass
from typing import Any

from majorant.results.certificate import Certificate
from majorant.results.store import Record, read_result
from majorant.study.cache import read_cached
from majorant.study.report.tables import Tables


@dataclass(frozen=True)
class Results:
    """`rows` pairs labels with the keys of their results by role; `paths` has each key's file."""

    study: str
    tables: Tables
    rows: list[tuple[dict[str, Any], dict[str, str]]]
    paths: dict[str, str]
    rules: dict[str, list[str]]

    def _key(self, role: str, labels: dict[str, Any]) -> str:
        return next(keys[role] for own, keys in self.rows if labels.items() <= own.items())

    def record(self, role: str, **labels: Any) -> Record:
        key = self._key(role, labels)
        return read_cached(self.paths[key], key)

    def certificate(self, **labels: Any) -> Certificate:
        # Reading it as a record first sets a damaged or stale file aside.
        self.record("bound", **labels)
        return read_result(self.paths[self._key("bound", labels)])
