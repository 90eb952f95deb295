"""Python code as a feed."""

from functools import partial
from weakref import WeakValueDictionary

from prngaudit.core.errors import InputError, SourceError
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.sources.arrays import join_numbers
from prngaudit.sources.code.python.draws import NOTHING, Bytes, Draw, join_samples
from prngaudit.sources.code.python.guard import Guard
from prngaudit.sources.code.python.loading import load_module, load_script
from prngaudit.sources.code.python.protocols import Start
from prngaudit.sources.code.python.standard_generators import GlobalGenerators
from prngaudit.sources.code.spec import CodeSpec, Request
from prngaudit.sources.feed import Feed, Numbers

_UNSEEDED = "It was not seeded here, so another run may give other values."
_SEEDS_ITSELF = (
    "It gives the same values on every call, so it seeds itself. One call was tested; a program that calls it twice "
    "gets copies."
)
_SEED_UNUSED = "The seed is not used: this code takes none, and no --seed-symbol names one that does."

# For the id of each object or module that is seeded in place, the feed that seeded it last.
_last_seeder: "WeakValueDictionary[int, PythonFeed]" = WeakValueDictionary()


class PythonFeed(Feed):
    def __init__(self, target: object, request: Request) -> None:
        """`target` is the object itself, or the CodeSpec that names it."""
        name, options = request.name, request.options
        self.name, self._held, self._ended = name, NOTHING, False
        self._join = join_samples if request.samples else partial(join_numbers, name=name)
        self._guard = Guard(name, options.timeout)
        try:
            self._start, self._draw, self._globals = start, draw, _ = self._guard.run(partial(_begin, target, request))
            if options.input and not isinstance(draw, Bytes):
                raise InputError(f"--input is for raw bytes, and {name} gives numbers")
            if (start.output_bits or 0) > 64:
                raise InputError(f"the output_bits of {name} must be at most 64")
        except BaseException:
            self.close()
            raise
        if start.shared is not None:
            _last_seeder[id(start.shared)] = self
        self.seed, self.seed_bits, self.notes = start.seed, start.seed_bits, start.notes
        self.format, self.value_bytes, self.known_range = draw.format, draw.value_bytes, draw.known_range
        self.row_length, self.output_bits = draw.row_length, start.output_bits
        if start.seeds_itself:
            self.notes = (_SEEDS_ITSELF,)
        elif note := self._globals.note():
            self.seed, self.notes, self.seeds_globals = self._globals.seed, (note,), True
        elif start.seed is None:
            self.notes = (_UNSEEDED if options.seed is None else _SEED_UNUSED,)

    def read(self, count: int) -> Numbers:
        if self._start.shared is not None and _last_seeder.get(id(self._start.shared)) is not self:
            raise SourceError(f"{self.name} has one global state, so two streams of it cannot be read at once")
        pieces, drawn = [self._held], len(self._held)
        with self._globals:
            while drawn < count and not self._ended:
                pieces.append(self._guard.run(partial(self._draw, count - drawn), self._draw.progress))
                drawn, self._ended = drawn + len(pieces[-1]), not len(pieces[-1])
        pieces = [piece for piece in pieces if len(piece)] or [NOTHING]
        numbers = self._join(pieces) if len(pieces) > 1 else pieces[0]
        self._held, self.row_length = numbers[count:], self._draw.row_length
        news = (*self._draw.notes, *(self._start.last_notes if self._ended else ()))
        self.notes += tuple(note for note in news if note not in self.notes)
        return numbers[:count]

    def close(self) -> None:
        self._guard.close()


def _begin(target: object, request: Request) -> tuple[Start, Draw, GlobalGenerators]:
    """Tries each reading of the code's parameters, until one gives a first value."""
    seed, spec, module = request.options.seed, target if isinstance(target, CodeSpec) else None, None
    if spec:
        module = GlobalGenerators.load(partial(load_script if spec.kind == "script" else load_module, spec.place))
    elif seed is None and isinstance(target, type):  # it has no state yet that the caller could have chosen
        seed = DEFAULT_SEED
    errors: list[Exception] = []
    while True:
        globals_ = GlobalGenerators(seed, module)
        start = Start(request, spec is not None, globals_, attempt=len(errors))
        try:
            with globals_:
                draw = start.from_name(module, spec.name, spec.place) if spec and module else start.from_object(target)
            return start, draw, globals_
        except (TypeError, AttributeError) as error:
            errors.append(error)
            if len(errors) == start.attempts:
                raise errors[0] from None
