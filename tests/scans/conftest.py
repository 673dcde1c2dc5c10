import pytest

from reseam.scans import sheet
from reseam.scans.segment import finding


@pytest.fixture(autouse=True)
def finding_anew(monkeypatch):
    """Here the finding of pieces is under test, so none is remembered."""
    monkeypatch.setattr(sheet, "find_pieces", finding.find_pieces)
