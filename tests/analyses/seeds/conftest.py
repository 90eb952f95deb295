import pytest

from prngaudit.analyses.seeds import drawing


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(drawing, "wait_for_next_second", lambda drawn_at: None)
