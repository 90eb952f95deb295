"""`prngaudit.seeds`: are the streams of different seeds independent?"""

from collections.abc import Sized
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Real

from prngaudit.analyses.options import plan_among
from prngaudit.analyses.registry import SEEDS
from prngaudit.analyses.seeds.causes import find_causes
from prngaudit.analyses.seeds.drawing import count_pieces, draw_by_seed, draw_by_source, draw_by_stride, make_recipe
from prngaudit.analyses.seeds.examination import count_values, examine, verdict_over
from prngaudit.analyses.seeds.parts import PARTS, SAME_SEED, Selection, battery_ids
from prngaudit.analyses.seeds.report import SeedsReport
from prngaudit.analyses.seeds.streams import Bundle, head_length, sizes_for
from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.plan import DEFAULT_ALPHA, DEFAULT_BATTERY, Plan
from prngaudit.battery.tasks import import_checks
from prngaudit.cluster.pool import open_pool
from prngaudit.core.errors import InputError
from prngaudit.core.numbers import format_power, format_seed, parse_integer
from prngaudit.core.options import Conditions, Ids, Number, RangeLike, SeedLike, public
from prngaudit.core.pool import worker_count
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import DEFAULT_SEED
from prngaudit.render.replay import replay_command
from prngaudit.sources.opening import classify, open_source
from prngaudit.sources.options import SourceOptions

FINDING_IDS = tuple(part.id for part in PARTS)
_USUAL_SEED_BITS = 64
_MOST_SEED_BITS = 512


@public(*SEEDS.options)
def seeds(
    source: object,
    *more: object,
    seed_bits: int | str | None = None,
    stride: int | str | None = None,
    battery: str = DEFAULT_BATTERY,
    n: Number = None,
    max_bytes: Number = None,
    alpha: float | str = DEFAULT_ALPHA,
    bins: Number = None,
    lags: Number = None,
    only: Ids = None,
    skip: Ids = None,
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
    workers: int | str | None = None,
    scheduler: object = None,
    progress: Progress = silent,
) -> SeedsReport:
    """Test the streams of a source's seeds; or of several sources; or of one stream cut every `stride` values.

    `only` and `skip` take the ids of this report's results as well as the battery's.

    Parameters
    ----------
    *more : object
        Further sources, to be tested against the first. All may also be given as one list.

    Returns
    -------
    Report
        With `verdict`, `causes`, `findings` and `results`.

    Examples
    --------
    >>> prngaudit.seeds("java", n=10_000).verdict
    'fail'
    """
    options, selection = SourceOptions.among(locals()), Selection.parse(only, skip)
    plan = plan_among(locals() | {"only": battery_ids(selection.only), "skip": battery_ids(selection.skip)})
    given_bits = None if seed_bits is None else parse_integer(seed_bits, "--seed-bits", 1, _MOST_SEED_BITS)
    step = None if stride is None else parse_integer(stride, "--stride", 1)
    if not more and isinstance(source, list | tuple) and source and all(_is_source(one, step) for one in source):
        source, more = source[0], tuple(source[1:])
    if step and more:
        raise InputError("--stride cuts up one source: give one, or leave it out")
    if given_bits and (step or more):
        raise InputError("--seed-bits is for the seeds of one source: leave it out with --stride or several sources")
    with open_pool(worker_count(workers, scheduler), scheduler) as pool:
        pool.prepare(import_checks, plan)
        width, twice = None, SAME_SEED in selection.parts
        if more:
            bundle = draw_by_source([source, *more], options, plan, twice, progress)
            first_seed = (DEFAULT_SEED if options.seed is None else options.seed) if bundle.is_seeded else None
        elif step:
            sizes = sizes_for(source, plan, 8)
            needed = max(sizes.values, head_length(2)) + (count_pieces(step, sizes, False) - 1) * step
            with open_source(source, options, needed) as opened:
                bundle = draw_by_stride(opened, step, sizes_for(source, plan, opened.reading.value_bytes), progress)
            first_seed = opened.seed
        else:
            bundle, first_seed, width = _by_seed(source, options, given_bits, plan, twice, pool, progress)
        results = examine(bundle, selection.parts, plan, pool, progress)
    names = [text for one in (source, *more) if (text := classify(one).text) is not None]
    chosen = {**plan.replay(), "only": ",".join(selection.only) or None, "skip": ",".join(selection.skip) or None}
    flags = {"seed_bits": given_bits, "stride": step and format_power(step), **chosen, **options.replay()}
    values = count_values(bundle)
    code_ended = bundle.code_ended if more else bundle.ended_early and classify(source).is_code
    return SeedsReport(
        verdict=verdict_over(results, values, fell_short=code_ended and plan.n is not None),
        seed=None if first_seed is None else format_seed(first_seed),
        replay=replay_command("seeds", *names, **flags) if len(names) > len(more) else None,
        sources=bundle.readings,
        seed_bits=width,
        stride=step,
        battery=plan.battery.name,
        alpha=plan.alpha,
        streams=len(bundle.streams),
        values=values,
        ended_early=bundle.ended_early,
        refused=bundle.refusals,
        notes=bundle.notes,
        causes=find_causes(results, bundle.noun),
        borderline=tuple(result.id for result in results if result.borderline),
        results=results,
    )


def _is_source(item: object, stride: int | None) -> bool:
    """Of an item of a list, which may also be a value or a row of values. --stride cuts up a list of any rows."""
    origin = classify(item)
    if origin.kind == "array":
        return not stride and getattr(item, "ndim", 1) > 0 and isinstance(item, Sized) and len(item) >= LEAST_VALUES
    return not (item is None or isinstance(item, Real))


def _by_seed(
    source: object,
    options: SourceOptions,
    given_bits: int | None,
    plan: Plan,
    twice: bool,
    pool: Executor,
    progress: Progress,
) -> tuple[Bundle, int, int]:
    """The streams, the first of the neighbouring seeds, and the width of the seeds."""
    if isinstance(options.seed, tuple):
        raise InputError("--seed is the first of the neighbouring seeds, so it must be one number")
    recipe = make_recipe(source, options, given_bits)
    bits = given_bits or min(recipe.seed_bits or _USUAL_SEED_BITS, _MOST_SEED_BITS)
    start = (options.seed or 0) % 2**bits
    sizes = sizes_for(source, plan, recipe.reading.value_bytes)
    bundle = draw_by_seed(recipe, start, bits, sizes, twice, pool, progress)
    notes = list(bundle.notes)
    if start != (options.seed or 0):
        notes.append(f"The neighbouring seeds start from {start}, which is --seed modulo 2^{bits}.")
    if not (given_bits or recipe.seed_bits):
        notes.append(f"It declares no width of seed, so {bits} bits were tried: if it takes fewer, give --seed-bits.")
    return replace(bundle, notes=tuple(notes)), start, bits
