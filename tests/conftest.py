"""Tests run on all cores. Those that share a costly fixture stay in one process."""

import pytest

# They start first, in this order, so that no core is left alone with a long group at the end.
LONG_GROUPS = ("test_slurm", "workflow", "pages", "test_manual", "test_paper")


def group_of(item):
    names = (item.path.stem, item.path.parent.name)
    return next((name for name in names if name in LONG_GROUPS), item.path.stem)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    rank = {name: place for place, name in enumerate(LONG_GROUPS)}
    items.sort(key=lambda item: rank.get(group_of(item), len(rank)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
