"""`prngaudit.matches`: does a port give the values of its reference?"""

from contextlib import ExitStack, suppress

from prngaudit.analyses.matches.agreement import Agreement
from prngaudit.analyses.matches.causes import find_cause, known_recurrence
from prngaudit.analyses.matches.report import MatchesReport, Side
from prngaudit.analyses.registry import MATCHES
from prngaudit.core.errors import AuditError, InputError
from prngaudit.core.numbers import format_seed, parse_integer
from prngaudit.core.options import Conditions, Number, RangeLike, SeedLike, public
from prngaudit.core.progress import Progress, silent
from prngaudit.core.verdict import Verdict
from prngaudit.render.replay import replay_command
from prngaudit.rounding.printing import printings
from prngaudit.sources.arrays import join_numbers
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.inference.pacing import Pacer
from prngaudit.sources.opening import Origin, classify, open_feed
from prngaudit.sources.options import SourceOptions
from prngaudit.sources.reference import ReferenceOptions, reference_wording
from prngaudit.sources.revision.opening import open_reference

_DEFAULT_COUNT = 100_000
_BLOCK = 2**18
_WINDOW = 500  # values on each side of a difference that a cause must account for


@public(*MATCHES.options)
def matches(
    source: object,
    reference: object = None,
    *,
    revision: str | None = None,
    n: int | float | str | None = None,
    reference_input: str | None = None,
    reference_column: str | int | None = None,
    reference_seed_symbol: str | None = None,
    seed: SeedLike = None,
    bits: Number = None,
    range: RangeLike = None,
    input: str | None = None,
    column: str | int | None = None,
    timeout: Number = None,
    seed_symbol: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    skip_lines: Number = None,
    header: bool | None = None,
    pattern: str | None = None,
    where: Conditions = None,
    progress: Progress = silent,
) -> MatchesReport:
    """Compare a port with a reference, value by value.

    `seed`, `bits`, `range` and `timeout` hold for both; `input`, `column` and `seed_symbol` for the port alone.
    The options of a table's layout hold for each that is a file, or if neither is, for each program.

    Returns
    -------
    Report
        With `verdict`, `position` (from 1), `cause` and `summary`.

    Examples
    --------
    >>> prngaudit.matches("minstd0", [16807, 282475249, 5]).position
    3
    """
    asked = None if n is None else parse_integer(n, "-n", 1)
    options = SourceOptions.among(locals())
    own, port_origin = ReferenceOptions.among(locals()), classify(source)

    with ExitStack() as stack:
        reference_origin = stack.enter_context(open_reference(source, reference, revision, options.timeout))
        port_options, reference_options = own.of_each(options, port_origin, reference_origin)
        limit = asked or (None if reference_origin.is_stored else _DEFAULT_COUNT)
        # The reference goes first: it says how much the port must give, and may share a global state with it.
        with reference_wording():
            answers = stack.enter_context(open_feed(reference_origin, reference_options, limit))
            theirs = _read_first(answers, min(limit or _BLOCK, _BLOCK))
        if not len(theirs):
            raise InputError(f"the reference, {answers.name}, holds no values")
        port = stack.enter_context(open_feed(source, port_options, len(theirs) if len(theirs) < _BLOCK else limit))
        ours = _read_first(port, len(theirs))
        agreement = Agreement(
            printings(ours) if _may_be_printed(port_origin) else [],
            printings(theirs) if _may_be_printed(reference_origin) or isinstance(reference, list | tuple) else [],
        )
        done = 0
        while (place := agreement.advance(ours, theirs)) == _BLOCK and done + place != limit:
            done += place
            progress("Comparing values", done, limit)
            with reference_wording():
                theirs = answers.read(min(limit - done, _BLOCK) if limit else _BLOCK)
            ours = port.read(len(theirs)) if len(theirs) else theirs
        cause = None
        if place < len(ours):
            start = max(place - _WINDOW, 0)
            recurrence = known_recurrence(reference_origin.given, options.seed)
            around = _around(port, ours, start, place), _around(answers, theirs, start, place)
            cause = find_cause(*around, done + start, place - start, agreement, recurrence)

    differs = place < len(theirs)
    verdict: Verdict = "fail" if differs else "inconclusive" if done + place < (asked or 0) else "pass"
    used_seed = answers.seed if port.seed is None else port.seed
    names = own.arguments(port_origin, reference_origin)
    return MatchesReport(
        verdict=verdict,
        seed=None if used_seed is None else format_seed(used_seed),
        replay=replay_command("matches", *names, n=asked, **options.replay(), **own.replay()) if names else None,
        source=_side(port, ours[place:]),
        reference=_side(answers, theirs[place:]),
        values=done + place,
        position=done + place + 1 if differs else None,
        precision=agreement.precision,
        cause=cause.id if cause else None,
        explanation=cause.sentence if cause else None,
    )


def _read_first(feed: Feed, count: int) -> Numbers:
    """In pieces, so that slow code is announced."""
    return Pacer(feed).read(count, lambda piece: False)


def _may_be_printed(origin: Origin) -> bool:
    """The floats that code returns are compared to the last bit."""
    return origin.kind in ("generator", "file", "command")


def _around(feed: Feed, block: Numbers, start: int, place: int) -> Numbers:
    if len(block) == _BLOCK and place + _WINDOW > _BLOCK:
        with suppress(AuditError):  # the verdict is settled, and these values serve only to explain it
            block = join_numbers([block, feed.read(_WINDOW)], feed.name)
    return block[start : place + _WINDOW]


def _side(feed: Feed, rest: Numbers) -> Side:
    return Side(
        name=feed.name,
        format=feed.format if feed.column is None else f"{feed.format}, column {feed.column}",
        seed=None if feed.seed is None else format_seed(feed.seed),
        value=repr(rest[0].item()) if len(rest) else None,
        notes=feed.notes,
    )
