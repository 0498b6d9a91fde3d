"""The examples in the docstrings run, and print what they show."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import majorant

SOURCE = Path(__file__).parents[2] / "src"
MODULES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if "    >>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name):
    outcome = doctest.testmod(import_module(name))
    assert outcome.attempted and not outcome.failed


def test_every_public_class_has_an_example():
    public = [getattr(majorant, name) for name in majorant.__all__]
    classes = [each for each in public if isinstance(each, type)]
    assert len(classes) >= 4 and all(">>> " in each.__doc__ for each in classes)
