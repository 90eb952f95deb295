"""A function in a shared library as a feed. `host.py` calls it, in a process of its own."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Lock

import numpy as np

from prngaudit.core.errors import InputError
from prngaudit.core.numbers import Seed
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.core.subprocesses import Child
from prngaudit.sources.arrays import range_of_type
from prngaudit.sources.code import host
from prngaudit.sources.code.spec import CodeSpec
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.byte_stream import ByteStream, Silence
from prngaudit.sources.options import SourceOptions

_SEED_BITS = {"srand": 32, "srandom": 32, "srand48": 32}  # by POSIX
_LEAST_LOADING_SECONDS = 10  # starting Python is our delay, not the library's
_UNSEEDED = "It is not seeded, so it starts as the library does when loaded: --seed-symbol names a seeding function."


class _Spare:
    """The host that was closed last. Seeding it again is a thousand times faster than starting another."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._kept: tuple[object, Child] | None = None

    def take(self, key: object) -> Child | None:
        with self._lock:
            if self._kept is None or self._kept[0] != (os.getpid(), key):
                return None
            child, self._kept = self._kept[1], None
        return child

    def keep(self, key: object, child: Child) -> None:
        with self._lock:
            former, self._kept = self._kept, ((os.getpid(), key), child)
        if former:
            former[1].close()


_spare = _Spare()


class LibraryFeed(Feed):
    def __init__(self, spec: CodeSpec, name: str, options: SourceOptions) -> None:
        value_type = _value_type(name, options)
        self.name, self.format = name, f"C function that returns {value_type}"
        self.value_bytes = int(value_type[1:]) // 8
        self._type = np.dtype(f"{value_type[0]}{self.value_bytes}")
        self.known_range = range_of_type(self._type)
        if options.seed_symbol:
            self.seed = DEFAULT_SEED if options.seed is None else options.seed
            self.seed_bits = _SEED_BITS.get(options.seed_symbol)
        else:
            self.notes = (_UNSEEDED if options.seed is None else f"The seed is not used. {_UNSEEDED}",)
        seeding = None if self.seed is None else _seed_request(self.seed)
        path, version = _locate(spec.place)
        arguments = [path, spec.name, value_type, options.seed_symbol or ""]
        self._key, self._idle = (arguments, version), False
        spare = _spare.take(self._key)
        self._child = spare or Child([sys.executable, "-P", host.__file__, *arguments], name, takes_input=True)
        if spare is None:
            self._replies = ByteStream(
                self._child.output, name, options.timeout and max(options.timeout, _LEAST_LOADING_SECONDS)
            )
            self._ask("", memoryview(bytearray(1)))
        self._replies = ByteStream(self._child.output, name, options.timeout)
        if seeding:
            self._ask(seeding, memoryview(bytearray(1)))

    def read(self, count: int) -> Numbers:
        numbers = np.empty(count, self._type)
        self._ask(f"read {count}\n", numbers.view(np.uint8).data)
        return numbers

    def close(self) -> None:
        if self._idle and self.seed is not None:
            _spare.keep(self._key, self._child)
        elif self._idle:
            self._child.close()
        self._idle = False

    def _ask(self, request: str, answer: memoryview) -> None:
        """Whatever goes wrong here ends the host."""
        self._idle = False
        try:
            with suppress(OSError):  # a host that has died is found by the reading
                self._child.input.write(request.encode())
            if self._replies.fill(answer) == len(answer):
                self._idle = True
                return
            status = self._child.status(_LEAST_LOADING_SECONDS)
            if status == host.REFUSED and not request:
                raise InputError(f"cannot load {self.name}: {self._child.last_lines()[-1]}")
            raise self._child.failure(status or 0)
        except Silence as silence:
            raise Silence(str(self._child.error(str(silence)))) from None
        finally:
            if not self._idle:
                self._child.close()


def _value_type(name: str, options: SourceOptions) -> str:
    """A library does not record it, and the register's bits above the true type may hold anything."""
    low, high = options.range or (0, 2 ** (options.bits or 0) - 1)
    if options.input:
        if options.input.endswith("be"):
            raise InputError(
                f"a C function returns a value, which has no byte order: give --input {options.input[:-2]}"
            )
        return _with_sign(options.input, options)
    if options.interval:
        raise InputError(f"say what {name} returns: --input f64 for a double, or --input f32 for a float")
    if not (options.bits or options.range):
        integers = "--input i32 for an int, i64 for an int64_t" if options.expected else "--bits N, --range LO..HI"
        raise InputError(f"say what {name} returns: {integers}, or --input f64 for a double and f32 for a float")
    bits = max(high, ~low).bit_length() + (low < 0)
    width = bits if bits in (8, 16) and high - low + 1 == 2**bits else 32 if bits <= 32 else 64
    return _with_sign(f"u{width}", options)


def _with_sign(value_type: str, options: SourceOptions) -> str:
    """A word with its top bit set is negative if --range says so, or if --dist makes that the likelier reading."""
    if options.range:
        is_signed = options.range[0] < 0
    else:
        half, expected = 2 ** (int(value_type[1:]) - 1), options.expected
        is_signed = expected is not None and expected.probability(-half, -1) > expected.probability(half, 2 * half)
    return value_type.replace("u", "i") if is_signed else value_type


def _seed_request(seed: Seed) -> str:
    words = seed if isinstance(seed, tuple) else (seed,)
    if not all(-(2**63) <= word < 2**64 for word in words):
        raise InputError("a C function's seed must fit in 64 bits; give several arguments as --seed 1/2/3")
    return f"seed {' '.join(map(str, words))}\n"


def _locate(place: str) -> tuple[str, object]:
    """What to load, and what changes when it is rebuilt. A bare name that is no file here is left to the system."""
    path = Path(place)
    try:
        status = path.stat()
    except OSError as error:
        if path.name != place:
            raise InputError(f"cannot read {place}: {error.strerror}") from None
        return place, None
    return str(path.resolve()), (status.st_ino, status.st_mtime_ns, status.st_size)
