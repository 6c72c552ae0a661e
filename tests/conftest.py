"""Fixtures for the tests that go through the built library."""

import pytest
from support.client import Solver
from support.programs import Programs


@pytest.fixture
def solver(tmp_path, monkeypatch):
    """A context of the real library, working in an empty folder, with its output in `solver.log`."""
    monkeypatch.chdir(tmp_path)
    with Solver() as context:
        yield context


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    """Compiles C programs against out/, each once."""
    return Programs(tmp_path_factory.mktemp("programs"))
