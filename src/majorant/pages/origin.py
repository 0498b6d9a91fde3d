"""Where a certificate came from: the problem in the user's words, and the files that were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from majorant.inputs.problem_file import Problem
from majorant.support.errors import InputError


@dataclass(frozen=True)
class Origin:
    """`keys` is the problem as JSON, and `inputs` has the SHA-256 of each file by its path.

    `is_given` tells whether v is the user's own; it is None if a stored result does not say.
    """

    title: str = "Problem"
    keys: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    is_given: bool | None = None

    @classmethod
    def stored(cls, attributes: Mapping[str, Any], provenance: Mapping[str, Any]) -> Self:
        """Return what a result file says of itself. Whatever is malformed counts as unsaid."""
        keys, inputs = (
            found if isinstance(found, dict) else {}
            for found in (attributes.get("parameters"), provenance.get("inputs"))
        )
        is_given = attributes.get("is_given")
        return cls(
            str(attributes.get("title") or cls.title),
            keys,
            {path: str(digest) for path, digest in inputs.items()},
            is_given if isinstance(is_given, bool) else None,
        )

    def problem(self) -> Problem | None:
        """Return the problem without its arrays; None if the keys are no problem, as in a study."""
        keys = dict(self.keys)
        if isinstance(sources := keys.get("fields"), dict):
            keys["fields"] = {name: _source_text(source) for name, source in sources.items()}
        try:
            return Problem(**keys) if "coefficient" in keys else None
        except InputError:
            return None

    def has_input(self, path: Path) -> bool:
        """Whether the file is one of the inputs, even if it was edited since."""
        known = [each for each in map(Path, self.inputs) if each.exists()]
        return path.exists() and any(map(path.samefile, known))


def _source_text(source: object) -> str:
    if isinstance(source, dict):
        return f"an array of {source.get('length')} numbers, with SHA-256 {source.get('sha256')}"
    return f"the array {source!r} of the mesh's or the solution's file"
