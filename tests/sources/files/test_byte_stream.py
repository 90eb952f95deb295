import os
import select

import pytest

from prngaudit.sources.files.byte_stream import ByteStream, Silence
from tests.support.systems import posix_only


class RefusingPoll:
    """What macOS does with a serial port."""

    def register(self, file, events):
        self._descriptor = file.fileno()

    def poll(self, milliseconds):
        return [(self._descriptor, select.POLLNVAL)]


@posix_only
def test_a_device_that_cannot_be_polled_is_read_and_times_out(monkeypatch):
    monkeypatch.setattr(select, "poll", RefusingPoll)
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", buffering=0) as port, os.fdopen(writing, "wb", buffering=0) as device:
        stream = ByteStream(port, "port", timeout=0.5)
        device.write(b"abc")
        assert stream.take(3) == b"abc"
        with pytest.raises(Silence):
            stream.take(1)
