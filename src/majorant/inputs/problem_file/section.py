"""What all the sections of a problem file share."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

DEFAULT = "default"
EXACT = "exact"
WHOLE_DOMAIN = "all"


def optional(description: str) -> Any:
    """Declare a key that may be left out. The description goes into the schema and the manual."""
    return Field(default=None, description=description)


class Section(BaseModel):
    """A mapping with fixed keys. `mends` has the advice for wrong keys that users often try."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    mends: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = ", ".join(cls.model_fields)
        if not isinstance(data, Mapping | cls):
            raise ValueError(f"expected `key: value` pairs; the keys here are {keys}")
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields and cls.model_config["extra"] == "forbid":
                close = get_close_matches(str(key).lower(), cls.model_fields, n=1)
                mend = f"did you mean {close[0]!r}?" if close else f"the keys here are {keys}"
                mend = cls.mends.get(str(key).lower(), mend)
                raise ValueError(f"unknown key {str(key)[:40]!r}; {mend}")
        return data

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _one_of(self, *keys: str) -> None:
        if len(self._given(*keys)) != 1:
            listed = ", ".join(f"`{key}`" for key in keys[:-1])
            raise ValueError(f"give exactly one of {listed} and `{keys[-1]}`")
