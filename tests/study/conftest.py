import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.study.helpers import run, write_record


class Study(NamedTuple):
    inputs: Path
    out: Path


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """Two records, analysed once for all tests. To be read, and never changed."""
    folder = tmp_path_factory.mktemp("finished")
    for subject, name in enumerate(("one", "two"), 1):
        write_record(folder / "in", name, subject=subject)
    run(folder / "in", folder / "out")
    return Study(folder / "in", folder / "out")


@pytest.fixture
def study(finished, tmp_path):
    """A test's own copy of that study."""
    copy = Study(*(shutil.copytree(folder, tmp_path / folder.name) for folder in finished))
    run(*copy)
    return copy


@pytest.fixture(scope="session")
def longer(tmp_path_factory):
    """A study with enough jobs that a test can step in while it runs."""
    folder = tmp_path_factory.mktemp("longer")
    for subject in range(1, 7):
        write_record(folder / "in", f"r{subject}", subject=subject, leads=3, duration_s=20)
    run(folder / "in", folder / "out")
    return Study(folder / "in", folder / "out")
