import shutil
from pathlib import Path

import pytest

from tests.text.finding import noting_pages_read


@pytest.fixture
def case_file(letter_case, tmp_path):
    return Path(shutil.copy(letter_case, tmp_path / "job.reseam"))


@pytest.fixture
def pages_read(monkeypatch):
    return noting_pages_read(monkeypatch)
