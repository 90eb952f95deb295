"""From any Python object to a seeded way of drawing from it."""

import inspect
import pickle
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from itertools import chain, count, repeat, starmap
from reprlib import repr as brief
from types import ModuleType
from typing import Any

import numpy as np

from prngaudit.core.errors import InputError, SourceError, shortened
from prngaudit.extend import Generator
from prngaudit.sources.code.call import ROLE_NAMES, Call, Role
from prngaudit.sources.code.python import results, signatures
from prngaudit.sources.code.python.adapters import AdapterDraw
from prngaudit.sources.code.python.draws import (
    BYTES,
    SPLITTING_METHODS,
    Bytes,
    Draw,
    NumberReader,
    SampleReader,
    Undrawn,
    flattened,
    is_number,
    is_row,
    word_type,
)
from prngaudit.sources.code.python.loading import look_up
from prngaudit.sources.code.python.seeding import Seeding, owner_and_method
from prngaudit.sources.code.python.standard_generators import (
    STANDARD_KINDS,
    GlobalGenerators,
    carries_stream,
    draw_standard,
    gives_words,
    no_sampler,
)
from prngaudit.sources.code.spec import CodeSpec, Request

_MOST_AT_ONCE = 2**25
_LONGEST_RUN = 2**21
_DEEPEST = 8  # functions that return functions
_BYTES_BLOCK = 2**16
_FUNCTION = "Python function"
_RVS = Call(keywords={"size": Role.COUNT, "random_state": Role.RNG})
_FORMS = "an iterable, a function, a generator of random or numpy, or an object with next() or random()"
_REPLAYS = "A second call gave the same values again, so only the first call's were read."
_CAPPED = f"The function is called once, for at most {_MOST_AT_ONCE:,} values: that ended the run."
# The n of each call of f(rng, n). They are fixed, so that the values do not depend on how they are read, and the first
# are small, so that a slow function answers early.
_FIRST_BLOCKS, _BLOCK = [2**k for k in range(6, 14)], 2**14


@dataclass(frozen=True, kw_only=True)
class _Bound:
    """A call with its seed, generator and index, so that only a count or a deck is left to give."""

    function: Callable[..., Any]
    call: Call
    given: Mapping[Role, object]
    name: str  # of the function, as the text of the call has it

    def make(self, changed: Mapping[Role, object]) -> Any:
        return self.call.make(self.function, {**self.given, **changed})

    def for_count(self, count: int) -> Any:
        return results.as_samples(self.make({Role.COUNT: count}), count)

    def parameter(self, role: Role) -> str:
        return self.call.parameters.get(role, role.value)


class Start:
    """Follows an object through whatever it returns, seeding it once on the way.

    A bare function may be open to several calls, as `f(rng)` may want a generator or a seed. `attempt` picks one, and
    `attempts` then says how many there were.
    """

    def __init__(self, request: Request, spec: CodeSpec | None, globals_: GlobalGenerators, attempt: int) -> None:
        self._request, self._name, self._spec, self._attempt = request, request.name, spec, attempt
        self._reader = (SampleReader if request.samples else NumberReader)(request.name, request.options)
        self._depth = 0
        self._inferred: tuple[object, list[Call]] = (None, [])  # kept, since `seeds` starts thousands of times
        self._text = spec.name if spec else request.name  # the calls so far, as one would write them
        self._how = ""  # the last of them is made
        self.seeding = Seeding(request, spec is not None, globals_)
        self.roles: set[Role] = set()  # of all the calls
        self.attempts = 1
        self.is_inferred = False  # some argument was chosen from a parameter's name
        self.seeds_itself = self.seeds_each_sample = False
        self.last_notes: tuple[str, ...] = ()  # for when the values run out

    @property
    def call_text(self) -> str | None:
        """How the code is called, for the report."""
        return self._text + self._how if "(" in self._text else None

    def from_module(self, module: ModuleType, spec: CodeSpec) -> Draw:
        target = look_up(module, spec.name, spec.place)
        path, _, last = spec.name.rpartition(".")
        holder = look_up(module, path, spec.place) if path else None
        self.seeding.seed_by_symbol([module] if holder is None else [module, holder])
        calls = list(spec.calls)
        if isinstance(holder, type) and _needs_instance(holder, last):
            if calls and issubclass(holder, STANDARD_KINDS) and calls[0].positional[:1] == (Role.RNG,):
                calls[0] = replace(calls[0], positional=calls[0].positional[1:])  # as in Random.gauss(rng, 0, 1)
            self.seeding.read_declarations(holder)
            self._text = path
            target = getattr(self._construct(holder), last)
            self._text += f".{last}"
        for call in calls[:-1]:
            target = self._bind_written(target, call).make({})
            self.seeding.may_reseed = False
        if not calls:
            return self._follow(target)
        bound = self._bind_written(target, calls[-1])
        undrawn = None if bound.call.takes_seed else self._undrawn(*owner_and_method(bound.function), bound.call)
        return undrawn or self._call(bound)

    def from_object(self, target: object) -> Draw:
        self.seeding.seed_by_symbol([getattr(target, "__self__", target), inspect.getmodule(target)])
        self.seeding.may_reseed |= isinstance(target, type)  # a class has no state that the caller could have chosen
        return self._follow(target)

    def _follow(self, target: Any) -> Draw:
        """Draw from an object for which no call is written."""
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError(f"{self._name} returns function after function, and never a value")
        self.seeding.read_declarations(target)
        if isinstance(target, type):
            return self._follow(self._construct(target))
        if isinstance(target, Generator):
            return self._undrawn(target) or AdapterDraw(target, self._name, self._request.options)
        if isinstance(target, (*BYTES, list, tuple)) or (is_row(target) and not callable(target)):
            return self._reader.array("Python array", target)
        owner, method = owner_and_method(target)
        if not self._asks_for_seed(target):
            owner = self.seeding.seeded(owner)
            if undrawn := self._undrawn(owner, method):
                return undrawn
        if self._request.samples and method is None and gives_words(owner):
            raise no_sampler(self._name)
        draw = draw_standard(owner, method, self._name, self._request.options)
        return draw or self._iterate_or_call(getattr(owner, method) if method else owner)

    def _undrawn(self, owner: object, method: str | None = None, call: Call | None = None) -> Draw | None:
        """Where it is asked for: the seeded generator itself, if it can make others."""
        is_wanted = self._request.stops_to_split and self.seeding.seed is not None
        can_split = is_wanted and any(callable(getattr(owner, name, None)) for name in SPLITTING_METHODS)
        return Undrawn(owner, method, call) if can_split else None

    def _iterate_or_call(self, target: Any) -> Draw:
        if isinstance(target, Iterable) and not isinstance(target, str | Mapping | Set):
            return self._reader.items("Python iterable", iter(target))
        if results.is_scipy_distribution(target):
            return self._call_rvs(target)
        if method := results.drawing_method(target):
            target = getattr(target, method)
            self._text += f".{method}"
        if callable(target):
            return self._call(self._bind(target, self._infer_call(target)))
        if self.call_text:
            raise SourceError(f"{self._name} gives {brief(target)}, but a source is {_FORMS}")
        if isinstance(target, Set):
            raise InputError("a set has lost the order and the repeats of its values: pass them as they were drawn")
        raise InputError(f"a source is {_FORMS}, not {type(target).__name__}")

    def _call_rvs(self, distribution: Any) -> Draw:
        self._text += ".rvs"
        if getattr(distribution, "numargs", 0):
            shapes = dict.fromkeys(distribution.shapes.replace(",", " ").split(), ...)
            call = self._to_write(self._text, Call(keywords={**shapes, **_RVS.keywords}))
            raise InputError(f"{self._name} needs its parameters, so its call must be written out: {call}")
        self.is_inferred = True
        return self._call(self._bind(distribution.rvs, _RVS))

    def _follow_result(self, result: object) -> Draw:
        self.seeding.may_reseed = False  # the function has chosen its state
        return self._follow(result)

    def _construct(self, kind: type) -> object:
        """A seeded instance of a class for which no call is written."""
        maker: Callable[..., Any] = kind
        if kind is np.random.Generator:
            maker, self._text = np.random.default_rng, self._text.removesuffix("Generator") + "default_rng"
        instance = self._bind(maker, self._infer_call(maker)).make({})
        instance = self.seeding.seeded_instance(instance)
        self.seeding.may_reseed = False
        return instance

    def _asks_for_seed(self, function: Any) -> bool:
        """Such a function is given the seed, so its module or owner is left alone."""
        is_standard = isinstance(owner_and_method(function)[0], random.Random | np.random.RandomState)
        return inspect.isroutine(function) and not is_standard and self._infer_call(function).takes_seed

    def _infer_call(self, function: Callable[..., Any]) -> Call:
        if self._inferred[0] is not function:
            has_deck = self._request.deck is not None and self._request.shuffles
            self._inferred = function, signatures.infer_calls(function, has_deck)
        calls = self._inferred[1]
        if not calls:
            raise InputError(
                f"{self._name} takes {shortened(str(inspect.signature(function)), 100)}, so its call must be written "
                f"out: {self._to_write(self._text, signatures.call_to_complete(function))}"
            )
        self.attempts = max(self.attempts, len(calls))
        call = calls[min(self._attempt, len(calls) - 1)]
        self.is_inferred |= bool(call.roles)
        return call

    def _bind_written(self, target: Any, call: Call) -> _Bound:
        """A call that passes no seed is seeded as a bare name would be, unless its own arguments chose the state."""
        if not callable(target):
            raise InputError(f"{self._text} cannot be called: it is {brief(target)}")
        self.seeding.read_declarations(target)
        if call.takes_seed:
            return self._bind(target, call)
        if not isinstance(target, type):
            owner, method = owner_and_method(target)
            owner = self.seeding.seeded(owner)
            return self._bind(getattr(owner, method) if method else owner, call)
        has_arguments = bool(call.positional or call.keywords)
        if has_arguments and (issubclass(target, STANDARD_KINDS) or signatures.has_seed_parameter(target)):
            return self._bind(target, call)
        return self._bind(lambda *args, **keywords: self.seeding.seeded_instance(target(*args, **keywords)), call)

    def _bind(self, function: Callable[..., Any], call: Call) -> _Bound:
        given: dict[Role, object] = {Role.INDEX: self._request.options.index}
        if Role.SEED in call.roles:
            given[Role.SEED] = self.seeding.take_seed()
        if Role.RNG in call.roles:
            given[Role.RNG] = self.seeding.take_generator(signatures.rng_annotation(function, call))
        if Role.SEED in call.guessed:
            self.seeding.notes += (f"Its argument `{call.parameters[Role.SEED]}` is taken for the seed.",)
        bound = _Bound(function=function, call=call, given=given, name=self._text)
        self._text += str(call)
        self.roles |= call.roles
        return bound

    def _call(self, bound: _Bound) -> Draw:
        """Draw by this call, or from what it returns."""
        roles = bound.call.roles
        if Role.DECK in roles:
            return self._call_with_decks(bound)
        if Role.COUNT in roles:
            carrier = bound.given.get(Role.RNG) or carries_stream(*owner_and_method(bound.function))
            return self._call_once(bound) if carrier is None else self._call_in_blocks(bound, carrier)
        return self._call_with_seed(bound) if Role.SEED in roles else self._call_repeatedly(bound)

    def _call_repeatedly(self, bound: _Bound) -> Draw:
        again = bound.call.repeatable(bound.function, bound.given)
        first = again()
        if not results.is_item(first, self._request):
            return self._follow_result(first)
        later: Iterator[Any] = starmap(again, repeat(()))
        if not self._request.samples and is_row(first) and np.size(first) >= results.WHOLE_STREAM:
            first = flattened(first, self._name, 0)
            later = results.unless_replayed(first, later, self._note_replay)
        return self._reader.items(_FUNCTION, chain([first], later))

    def _call_with_seed(self, bound: _Bound) -> Draw:
        first, seed = bound.make({}), bound.given[Role.SEED]
        is_one = results.is_sample_of_seed(first, self._request)
        if Role.SEED in bound.call.guessed and (is_one or results.is_sample_of_length(first, seed, self._request)):
            raise self._refusal(bound, Role.SEED, seed, first, is_one=True)
        if not is_one:
            return self._follow_result(first)
        seeds = self._seed_for_each_sample()
        next(seeds)  # the first call has had it
        return self._reader.items(_FUNCTION, chain([first], (bound.make({Role.SEED: seed}) for seed in seeds)))

    def _seed_for_each_sample(self) -> Iterator[int]:
        """The seed and those after it. Where their width is declared they wrap, and each comes only once."""
        first, bits = self.seeding.seed, self.seeding.seed_bits
        if not isinstance(first, int):
            raise InputError(f"{self._name} gives one sample for each seed, so --seed must be one number")
        self.seeds_each_sample, self._how = True, ", made for each seed in turn"
        self.seeding.notes += (f"It gives one sample for each seed, so the seeds from {first} up are used in turn.",)
        return ((first + step) % 2**bits for step in range(2**bits)) if bits else count(first)

    def _call_with_decks(self, bound: _Bound) -> Draw:
        """Each call gets a fresh deck, and may shuffle it in place."""
        deck, roles = self._request.deck, bound.call.roles
        if deck is None:
            raise InputError(f"`deck` in {self._name} needs `sampler` and a --dist such as permutation:n=52")
        if Role.COUNT in roles:
            raise InputError(f"{self._name} gives one sample for each `deck`, so it takes no `n`: write a number there")

        def shuffled(seed: object) -> Any:
            cards = list(deck)
            result = bound.make({Role.DECK: cards, Role.SEED: seed})
            return cards if result is None else result

        seeds: Iterator[object] = self._seed_for_each_sample() if Role.SEED in roles else repeat(None)
        return self._reader.items(_FUNCTION, map(shuffled, seeds))

    def _call_once(self, bound: _Bound) -> Draw:
        """Ask for all the values at once, since a second call would start the stream again."""
        wanted = self._request.wanted
        size = _MOST_AT_ONCE if wanted is None else min(wanted, _MOST_AT_ONCE)
        result = _first_call(bound, size)
        if results.is_sample_of_length(result, size, self._request):
            return self._call_with_length(bound, result, size)
        self._require_values(bound, result, size)
        if isinstance(result, BYTES) and not bound.call.takes_seed:  # as with os.urandom, n counts bytes
            later: Iterator[Any] = map(bound.for_count, repeat(_BYTES_BLOCK))
            if len(result) >= results.WHOLE_STREAM:
                later = results.unless_replayed(result, later, self._note_replay)
            return Bytes(_FUNCTION, chain([result], later), self._name, word_type(self._request.options, 64))
        if size != wanted:
            self.last_notes = (_CAPPED,)
        draw = self._follow_result(result)
        self._how = f", made once with n = {size:,}"
        self.seeds_itself = Role.SEED not in bound.call.roles and results.starts_again(result, bound.for_count)
        return draw

    def _call_in_blocks(self, bound: _Bound, carrier: object) -> Draw:
        """`carrier` is the generator that carries the stream from one call to the next."""
        before, size = pickle.dumps(carrier), _FIRST_BLOCKS[0]
        if self._request.is_one_run:
            size = min(max(size, self._request.wanted or 0), _LONGEST_RUN)
        first = _first_call(bound, size)
        if isinstance(first, Iterator):
            first = results.listed(first, size if Role.COUNT in bound.call.guessed else None)
        if results.is_sample_of_length(first, size, self._request):
            return self._call_with_length(bound, first, size)
        self._require_values(bound, first, size)
        if isinstance(first, str) or not isinstance(first, Iterable):
            raise self._refusal(bound, Role.COUNT, size, first, is_one=True)
        if pickle.dumps(carrier) == before:  # the code keeps a generator of its own, which may start anew
            return self._call_once(bound)
        self._how = f", made with n = {size:,}" if self._request.is_one_run else ", made for one block after another"
        return self._reader.blocks(_FUNCTION, first, map(bound.for_count, chain(_FIRST_BLOCKS[1:], repeat(_BLOCK))))

    def _call_with_length(self, bound: _Bound, result: Any, asked: int) -> Draw:
        """For a function that gave one sample of length n when it was asked for n samples."""
        size = self._request.sample_size
        if len(result) != asked or len(self._request.sizes) > 1 or Role.SEED in bound.call.roles:
            raise self._refusal(bound, Role.COUNT, asked, result, is_one=True)
        self._how = f", made for each sample with {bound.parameter(Role.COUNT)} = {size:,}"
        return self._reader.items(_FUNCTION, map(bound.for_count, repeat(size)))

    def _require_values(self, bound: _Bound, result: Any, asked: int) -> None:
        """An argument with an unknown name is the count only if that many values come back."""
        is_guess = Role.COUNT in bound.call.guessed
        if is_number(result) or (is_guess and not results.gave_count(result, asked, bound.for_count)):
            raise self._refusal(bound, Role.COUNT, asked, result, is_one=is_number(result))

    def _note_replay(self) -> None:
        self.last_notes = (_REPLAYS,)

    def _refusal(self, bound: _Bound, role: Role, argument: object, result: Any, is_one: bool) -> InputError:
        """The error for an argument that cannot be what it was taken for."""
        name = bound.parameter(role)
        meant = f"{argument}, the seed" if role is Role.SEED else f"{argument:,}, the number of values wanted"
        opening = f"{self._name} was called with `{name}` = {meant}, and gave {results.described(result, is_one)}"
        if role not in bound.call.parameters:
            return InputError(f"{opening}: `n` is how many samples to return, so write a number for anything else")
        advice = self._to_write(bound.name, signatures.call_with(bound.function, bound.call, role, ...))
        if role is Role.SEED:
            advice += f". If `{name}` is the seed, write {self._written(bound.name, bound.call)}"
        elif bound.call.takes_seed and not is_one:
            keyed = signatures.call_with(bound.function, bound.call, role, Role.INDEX)
            advice += f". If `{name}` is the number of a stream, write {self._written(bound.name, keyed)}"
        return InputError(f"{opening}. Write its call out: {advice}")

    def _to_write(self, name: str, call: Call) -> str:
        return f"{self._written(name, call)}, where each ... is a literal or one of {ROLE_NAMES}"

    def _written(self, name: str, call: Call) -> str:
        """The call as the user would give it: in the source's text, or for an object in a lambda."""
        if self._spec:
            return f"'{self._spec.place}:{name}{call}'"
        parameters = ", ".join(role.value for role in Role if role in call.roles)
        return f"`{f'lambda {parameters}'.rstrip()}: {name.rpartition('<locals>.')[2]}{call}`"


def _first_call(bound: _Bound, size: int) -> Any:
    try:
        return bound.for_count(size)
    except Exception as error:
        if name := bound.call.parameters.get(Role.COUNT):
            error.add_note(f"It was called with `{name}` = {size:,}, for that many values.")
        raise


def _needs_instance(kind: type, method: str) -> bool:
    found = inspect.getattr_static(kind, method, None)
    return inspect.isroutine(found) and not isinstance(found, staticmethod | classmethod)
