import pytest
from project import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small study after one run. Tests only read it."""
    project = Project.create(tmp_path_factory.mktemp("finished"))
    project.snakemake("tables")
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A copy of it, to change."""
    return finished.copy_to(tmp_path)
