"""YAML as nested lists, mappings and text.

No scalar is interpreted here, so YAML 1.1 cannot turn `010` into 8, `1:30` into 90 or `no` into
False: the model knows which values are numbers.
"""

import codecs
from typing import Any

import yaml

from majorant.inputs.problem_file.fields import COMMA_ADVICE
from majorant.support.errors import InputError

MAX_VALUES = 200_000
MAX_NESTING = 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map", "int", "float")}


def decode(data: bytes) -> str:
    """By the byte-order mark; else UTF-16 if it looks so; else UTF-8; else Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError("this is not a text file, or it is cut short") from None
        # Latin-1 would give control characters, which YAML forbids even in comments.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")


class _Builder:
    """Copies the node graph, counting as it goes, because aliases can multiply it."""

    def __init__(self) -> None:
        self.count = 0

    def build(self, node: yaml.Node, path: tuple[str, ...]) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or len(path) > MAX_NESTING:
            raise InputError("it has too many values, or nests too deeply; check its aliases")
        if node.tag not in _PLAIN_TAGS:
            raise _refusal(node, path, f"the tag {node.tag[:60]!r} is not allowed")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*path, str(i))) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, path)
        return None if _is_plain(node, "null", "~") else node.value

    def mapping(self, node: yaml.MappingNode, path: tuple[str, ...]) -> dict[str, Any]:
        built: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _refusal(key, path, "a key must be a name or a number")
            if key.value in built:
                raise _refusal(key, path, f"the key {key.value!r} is repeated; keep one")
            if _is_plain(key, "<<"):
                raise _refusal(key, path, "merge keys are not supported; write the entries out")
            if _is_plain(value, ""):
                if ":" in key.value:
                    mend = "put a space after the colon"
                else:
                    mend = COMMA_ADVICE if node.flow_style else "give one, or remove the line"
                raise _refusal(key, path, f"{key.value[:40]!r} has no value; {mend}")
            built[key.value] = self.build(value, (*path, key.value))
        return built


def _is_plain(node: yaml.Node, *texts: str) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is None and node.value in texts


def _refusal(node: yaml.Node, path: tuple[str, ...], message: str) -> InputError:
    key = f"{'.'.join(path)}: " if path else ""
    return InputError(f"line {node.start_mark.line + 1}: {key}{message}")


def read_yaml(text: str) -> Any:
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = f"line {mark.line + 1}: " if mark else ""
        cause = " ".join(part for part in (error.context, error.problem) if part)
        mend = (
            "use spaces, not tabs" if "\\t" in cause else "check indentation, brackets and quotes"
        )
        raise InputError(f"{line}not valid YAML ({cause}); {mend}") from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise InputError("this is not a YAML text file: it holds forbidden characters") from None
    except RecursionError:
        raise InputError("it nests too deeply") from None
    return None if root is None else _Builder().build(root, ())
