import pytest

from prngaudit.analyses.seeds import clock


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(clock, "wait_for_next_second", lambda drawn_at: None)
