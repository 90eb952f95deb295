"""From any Python object to a seeded way of drawing from it."""

import inspect
import pickle
import random
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from functools import partial
from itertools import chain, repeat, starmap
from reprlib import repr as brief
from types import ModuleType
from typing import Any

import numpy as np

from prngaudit.core.errors import InputError, SourceError
from prngaudit.core.numbers import Seed, parse_integer
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.sources.code.python.draws import (
    BYTES,
    Bytes,
    Draw,
    NumberReader,
    SampleReader,
    flattened,
    is_number,
    is_row,
    word_type,
)
from prngaudit.sources.code.python.loading import look_up
from prngaudit.sources.code.python.signatures import Signature, read_signatures, takes_one_argument
from prngaudit.sources.code.python.standard_generators import (
    GlobalGenerators,
    bit_generator_of,
    draw_standard,
    generator_for,
    gives_words,
    no_sampler,
    seeded_copy,
)
from prngaudit.sources.code.spec import Request

_MOST_AT_ONCE = 2**25
_METHODS = ("next", "random")
_DEEPEST = 8  # functions that return functions
_BYTES_BLOCK = 2**16
_WHOLE_SAMPLE = 100  # a row this long that comes twice is all the data, not a stuck shuffle
_REPLAYS = "A second call gave the same values again, so only the first call's were read."
# The n of each call of f(rng, n). They are fixed, so that the values do not depend on how they are read, and the first
# are small, so that a slow function answers early.
_FIRST_BLOCKS, _BLOCK = [2**k for k in range(6, 14)], 2**14


class Start:
    """Follows an object through whatever it returns, seeding it once on the way.

    A function may be open to several readings, as `f(rng)` may want a generator or a seed. `attempt` picks one, and
    `attempts` then says how many there were.
    """

    def __init__(self, request: Request, by_name: bool, globals_: GlobalGenerators, attempt: int) -> None:
        self._name, self._options, self._wanted = request.name, request.options, request.wanted
        self._deck, self._globals, self._attempt = request.deck, globals_, attempt
        self._sizes = request.sizes or ((len(request.deck),) if request.deck else ())
        self._reader = (SampleReader if request.samples else NumberReader)(request.name, request.options)
        # An object that the caller holds has a state of the caller's choosing, which only a seed may replace.
        self._may_reseed = by_name or self._options.seed is not None or self._options.seed_symbol is not None
        self._offered: Seed = DEFAULT_SEED if self._options.seed is None else self._options.seed
        self._depth = 0
        self.attempts, self.seeds_itself = 1, False
        self.seed: Seed | None = None
        self.seed_bits: int | None = None
        self.output_bits: int | None = None
        self.shared: object = None  # what was seeded in place, where that outlives this reading
        self.notes: tuple[str, ...] = ()
        self.last_notes: tuple[str, ...] = ()  # for when the values run out

    def from_name(self, module: ModuleType, dotted: str, place: str) -> Draw:
        target = look_up(module, dotted, place)
        path, _, last = dotted.rpartition(".")
        holder = look_up(module, path, place) if path else None
        if self._options.seed_symbol:
            self._seed_by_symbol([module] if holder is None else [module, holder])
        if isinstance(holder, type) and _needs_instance(holder, last):
            self._read_declarations(holder)
            return self._follow(getattr(self._construct(holder), last))
        return self._follow(target)

    def from_object(self, target: object) -> Draw:
        if self._options.seed_symbol:
            self._seed_by_symbol([getattr(target, "__self__", target), inspect.getmodule(target)])
        return self._follow(target)

    def _follow(self, target: Any) -> Draw:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError(f"{self._name} returns function after function, and never a value")
        self._read_declarations(target)
        if isinstance(target, type):
            return self._follow(self._construct(target))
        if isinstance(target, (*BYTES, list, tuple)) or (is_row(target) and not callable(target)):
            return self._reader.array("Python array", target)
        owner, method = _owner_and_method(target)
        if not self._asks_for_seed(target):
            owner = self._seeded(owner)
        if isinstance(self._reader, SampleReader) and method is None and gives_words(owner):
            raise no_sampler(self._name)
        if draw := draw_standard(owner, method, self._name, self._options):
            return draw
        target = getattr(owner, method) if method else owner
        if isinstance(target, Iterable) and not isinstance(target, str | Mapping | Set):
            return self._reader.items("Python iterable", iter(target))
        if function := _function_of(target):
            return self._call(function)
        if isinstance(target, Set) and self._depth == 1:
            raise InputError("a set has lost the order and the repeats of its values: pass them as they were drawn")
        forms = "an iterable, a function, a generator of random or numpy, or an object with next() or random()"
        if self._depth == 1:
            raise InputError(f"a source is {forms}, not {type(target).__name__}")
        raise SourceError(f"{self._name} gives {brief(target)}, but a source is {forms}")

    def _call(self, function: Callable[..., Any]) -> Draw:
        signature = self._signature(function)
        if "deck" in signature.roles and "seed" in signature.roles:
            raise InputError(f"{self._name} would give one order for one seed: let it take (cards) or (cards, rng)")
        call = self._bound(function, signature)
        if "count" in signature.roles:
            return (self._call_in_blocks if "rng" in signature.roles else self._call_once)(call, signature)
        if "deck" in signature.roles:
            return self._reader.items("Python function", map(partial(_shuffled, call), repeat(self._deck or ())))
        again = call if signature.roles else function
        result = again()
        if "seed" in signature.roles:
            if is_number(result):
                raise self._one_value(result)
            if signature.guesses_seed and self._is_one_sample(result, self.seed):
                raise self._one_sample(result, f"`{signature.roles['seed'].name}` = {self.seed}, the seed")
            return self._follow(result)
        if not self._is_item(result):
            return self._follow(result)
        results: Iterator[Any] = starmap(again, repeat(()))
        if isinstance(self._reader, NumberReader) and is_row(result) and np.size(result) >= _WHOLE_SAMPLE:
            results = self._unless_replayed(result := flattened(result, self._name, 0), results)
        return self._reader.items("Python function", chain([result], results))

    def _is_item(self, result: object) -> bool:
        """Whether it is one of the values, and not a further source of them."""
        if is_number(result) or is_row(result) or isinstance(result, (*BYTES, str, Set, Mapping, type(None))):
            return True
        return not (isinstance(result, Iterable | np.random.BitGenerator) or _function_of(result))

    def _call_once(self, call: Callable[..., Any], signature: Signature) -> Draw:
        """A second call would start the stream again."""
        count = _MOST_AT_ONCE if self._wanted is None else min(self._wanted, _MOST_AT_ONCE)
        result = _first_call(call, signature, count)
        if is_number(result):
            raise self._one_value(result)
        if self._is_one_sample(result, count):
            return self._call_for_each(call, signature, result, count)
        if isinstance(result, BYTES) and not signature.roles.keys() & {"seed", "rng"}:  # as os.urandom: n is of bytes
            more = (call(count=size) for size in repeat(_BYTES_BLOCK))
            chunks = chain([result], self._unless_replayed(result, more) if len(result) >= _WHOLE_SAMPLE else more)
            return Bytes("Python function", chunks, self._name, word_type(self._options, 64))
        if count != self._wanted:
            self.last_notes = (
                f"The function is called once, for at most {_MOST_AT_ONCE:,} values: that ended the run.",
            )
        draw = self._follow(result)
        self.seeds_itself = "seed" not in signature.roles and _starts_again(call, result)
        draw.format = draw.format.replace("Python array", f"Python function, called once with n = {count:,}")
        return draw

    def _call_in_blocks(self, call: "partial[Any]", signature: Signature) -> Draw:
        """The generator carries the stream from one call to the next."""
        before = pickle.dumps(call.keywords["rng"])
        blocks = (call(count=count) for count in chain(_FIRST_BLOCKS[1:], repeat(_BLOCK)))
        first = _first_call(call, signature, _FIRST_BLOCKS[0])
        if isinstance(first, Iterator):
            first = list(first)
        if self._is_one_sample(first, _FIRST_BLOCKS[0]):
            return self._call_for_each(call, signature, first, _FIRST_BLOCKS[0])
        if is_number(first) or isinstance(first, str) or not isinstance(first, Iterable):
            raise self._one_value(first)
        if pickle.dumps(call.keywords["rng"]) == before:  # it keeps a generator of its own, which may start anew
            return self._call_once(call, signature)
        return self._reader.blocks("Python function of (rng, n)", first, blocks)

    def _is_one_sample(self, result: Any, argument: object) -> bool:
        """As from unit_vector(n) or rng.permutation(n), whose argument is no number of samples."""
        if not self._sizes or isinstance(result, str):
            return bool(self._sizes)
        if not (is_row(result) or isinstance(result, Set)) or len(result) not in (argument, self._sizes[0]):
            return False
        if not all(map(is_number, result)):
            return False
        # Whole numbers that come again are many samples, laid end to end.
        return len(result) != argument or len(set(map(float, result))) == argument or any(x % 1 for x in result)

    def _call_for_each(self, call: Callable[..., Any], signature: Signature, result: Any, count: int) -> Draw:
        """For a function that gave one sample when it was asked for `count`."""
        name, size = signature.roles["count"].name, self._sizes[0]
        if len(result) != count or len(self._sizes) > 1 or "seed" in signature.roles:
            raise self._one_sample(result, f"`{name}` = {count:,}, the number of values wanted")
        format = f"Python function, called for each sample with {name} = {size:,}"
        return self._reader.items(format, (call(count=count) for count in repeat(size)))

    def _one_sample(self, result: Any, argument: str) -> InputError:
        return InputError(
            f"{self._name} was called with {argument}, and gave what looks like one sample, of length {len(result):,}: "
            "wrap it in a function that sets that argument, and takes none or only `rng`"
        )

    def _unless_replayed(self, first: Any, later: Iterator[Any]) -> Iterator[Any]:
        """A function that seeds itself on each call would be failed for a cycle of our making."""
        for second in later:
            if isinstance(first, BYTES) and isinstance(second, BYTES):
                same = first[:_WHOLE_SAMPLE] == second[:_WHOLE_SAMPLE]
            else:
                same = np.array_equal(first, np.ravel(second))
            if same:
                self.last_notes = (_REPLAYS,)
            else:
                yield second
                yield from later
            return

    def _construct(self, kind: type) -> object:
        if kind is np.random.Generator:
            return self._construct(np.random.PCG64)
        instance = self._bound(kind, self._signature(kind))()
        self._read_declarations(instance)
        self._may_reseed = True
        instance = self._seeded(instance)
        if self.shared is instance:
            self.shared = None  # it is ours alone
        return instance

    def _signature(self, function: Callable[..., Any]) -> Signature:
        signatures = read_signatures(function, self._name, self._deck is not None)
        self.attempts = max(self.attempts, len(signatures))
        return signatures[min(self._attempt, len(signatures) - 1)]

    def _asks_for_seed(self, function: Any) -> bool:
        """Such a function is given the seed, so its module or owner is left alone."""
        is_standard = isinstance(_owner_and_method(function)[0], random.Random | np.random.RandomState)
        if is_standard or not inspect.isroutine(function):
            return False
        return bool(self._signature(function).roles.keys() & {"seed", "rng"})

    def _bound(self, function: Callable[..., Any], signature: Signature) -> "partial[Any]":
        """With its seed or its generator, so that only a count or a deck is left to give."""
        roles = signature.roles
        seed = self._take_seed() if roles.keys() & {"seed", "rng"} else None
        if signature.guesses_seed:
            self.notes += (f"Its argument `{roles['seed'].name}` is taken for the seed.",)
        rng = generator_for(roles["rng"].annotation, seed) if "rng" in roles else None
        return partial(signature.call, function, seed=seed, rng=rng)

    def _take_seed(self) -> Seed:
        """Code that has its own way to be seeded must use it: seeding the global generators too would hide a slip."""
        self._globals.release()
        self.seed = self._offered
        return self.seed

    def _seeded(self, owner: Any) -> Any:
        if self.seed is not None or isinstance(owner, random.SystemRandom):
            return owner
        if self._depth > 1 or not self._may_reseed:  # deeper down, a function of no seed has chosen the state
            return owner
        if (copy := seeded_copy(owner, self._offered)) is not None:
            self._take_seed()
            self.seed_bits = 32 if isinstance(copy, np.random.RandomState) else None
            return copy
        home = sys.modules.get(owner.__module__) if inspect.isfunction(owner) else bit_generator_of(owner) or owner
        seeder = getattr(home, "seed", None)
        # An imported `seed`, or one beside a closure, may seed something else altogether.
        plain = not inspect.isfunction(owner) or (
            getattr(seeder, "__module__", None) == owner.__module__ and not owner.__closure__
        )
        if plain and seeder is not owner and takes_one_argument(seeder):
            self._seed_in_place(home, seeder, "seed")
        return owner

    def _seed_by_symbol(self, homes: list[Any]) -> None:
        symbol = self._options.seed_symbol or ""
        home = next((home for home in homes[::-1] if hasattr(home, symbol.partition(".")[0])), homes[0])
        seeder = look_up(home, symbol, self._name)
        if not takes_one_argument(seeder):
            raise InputError(f"--seed-symbol {symbol} must be a function of one seed")
        self._seed_in_place(getattr(seeder, "__self__", home), seeder, symbol)

    def _seed_in_place(self, home: object, seeder: Any, symbol: str) -> None:
        seeder(self._take_seed())
        self._read_declarations(home if not isinstance(home, ModuleType) else seeder)
        self.shared = home
        self.notes += (f"It is seeded by a call of {symbol}().",)

    def _read_declarations(self, target: object) -> None:
        for holder in (target, _owner_and_method(target)[0]):
            if self.seed_bits is None:
                self.seed_bits = 32 if holder is np.random.RandomState else self._declared(holder, "seed_bits")
            if self.output_bits is None:
                self.output_bits = self._declared(holder, "output_bits")

    def _declared(self, holder: object, attribute: str) -> int | None:
        value = getattr(holder, attribute, None)
        return parse_integer(value, f"the {attribute} of {self._name}", 1) if isinstance(value, int) else None

    def _one_value(self, value: object) -> InputError:
        return InputError(
            f"{self._name} takes an argument and returns the one value {brief(value)}: a function of a seed or of n "
            "must return or yield the whole stream, and a function of one value must take no argument, or only `rng`"
        )


def _first_call(call: Callable[..., Any], signature: Signature, count: int) -> Any:
    try:
        return call(count=count)
    except Exception as error:
        error.add_note(f"It was called with `{signature.roles['count'].name}` = {count:,}, for that many values.")
        raise


def _starts_again(call: Callable[..., Any], result: Any) -> bool:
    """Whether another call gives the same first values."""
    if not isinstance(result, list | np.ndarray) or len(result) <= (count := _FIRST_BLOCKS[0]):
        return False
    with suppress(Exception):  # the values that are tested have come, whatever this call does
        start = np.array(result[:count])
        return np.array_equal(call(count=count), start) and len(np.unique(start)) > 1
    return False


def _shuffled(call: Callable[..., Any], deck: Sequence[Any]) -> Any:
    result = call(deck=(cards := list(deck)))
    return cards if result is None else result


def _function_of(target: object) -> Callable[..., Any] | None:
    return next(filter(callable, (*(getattr(target, name, None) for name in _METHODS), target)), None)


def _owner_and_method(target: Any) -> tuple[Any, str | None]:
    owner, method = getattr(target, "__self__", None), getattr(target, "__name__", None)
    if owner is None or isinstance(owner, ModuleType) or not method or getattr(owner, method, None) != target:
        return target, None
    return owner, method


def _needs_instance(kind: type, method: str) -> bool:
    found = inspect.getattr_static(kind, method, None)
    return inspect.isroutine(found) and not isinstance(found, staticmethod | classmethod)
