"""Values as a stream of unbiased bits, for suites that take nothing else."""

import numpy as np

from prngaudit.core.source import Words


class Packer:
    """Packs the bits that exist, lowest first, so that whole bytes come out as little-endian words.

    A span that is no power of two is cut into 2^bits equal cells, and the values left over at its top are rejected.
    """

    def __init__(self, span: int) -> None:
        self.span = span
        # The width that yields the most bits for each value read.
        self.bits = max(range(1, span.bit_length()), key=lambda bits: bits * (span >> bits << bits))
        self.cell = span >> self.bits
        self.accepted = self.cell << self.bits
        self._waiting = np.empty(0, np.uint64)  # fewer than 8 values, which may not fill whole bytes

    def pack(self, values: Words) -> bytes:
        if self.accepted < self.span:
            values = values[values < np.uint64(self.accepted)]
        if self.cell > 1:
            values = values // np.uint64(self.cell)
        if self.bits in (8, 16, 32, 64):
            return values.astype(f"<u{self.bits // 8}", copy=False).tobytes()
        values = np.concatenate([self._waiting, values])
        whole = len(values) // 8 * 8
        self._waiting = values[whole:]
        return self._pack_octets(values[:whole])

    def finish(self) -> tuple[bytes, int]:
        """The last whole bytes, and how many bits are left over. Padding them would add bits that do not exist."""
        size, spare = divmod(len(self._waiting) * self.bits, 8)
        return self._pack_octets(np.pad(self._waiting, (0, 8 - len(self._waiting))))[:size], spare

    def _pack_octets(self, values: Words) -> bytes:
        """Each 8 values make `bits` bytes."""
        words = np.zeros(((self.bits + 7) // 8, len(values) // 8), np.uint64)
        for place in range(8):
            word, shift = divmod(place * self.bits, 64)
            words[word] |= values[place::8] << np.uint64(shift)
            if shift + self.bits > 64:
                words[word + 1] |= values[place::8] >> np.uint64(64 - shift)
        return np.ascontiguousarray(words.T, "<u8").view(np.uint8)[:, : self.bits].tobytes()
