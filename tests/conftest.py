"""Tests run on all cores. Those that share a costly fixture stay in one process."""

import pytest

SHARING_FOLDERS = ("workflow", "pages")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        folder = item.path.parent.name
        group = folder if folder in SHARING_FOLDERS else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
