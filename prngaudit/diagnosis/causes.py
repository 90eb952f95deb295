"""Groups an audit's findings into causes, by experiment.

The explanations are tried from the simplest. Where one fits the first values, it is removed from them, and the checks
that had failed are run again. It explains those that now pass; the others go on to the next explanation.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from prngaudit.battery.causes import Cause
from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.result import HoldsTo, Result, Run, feels_anything, findings
from prngaudit.checks.block import Block
from prngaudit.checks.registry import CHECKS
from prngaudit.core.arrays import U
from prngaudit.core.numbers import listed
from prngaudit.core.source import Reading
from prngaudit.diagnosis import advice, patterns
from prngaudit.diagnosis.experiments import Bench, has_two_ends, leading_digits, low_bits, with_values
from prngaudit.diagnosis.mapping_errors import Slip, best_slip, undone

_ORDER = (
    "short-period",
    "copies",
    "mapping",
    "not-uniform",
    "bit-bias",
    "drift",
    "low-bits",
    "lattice",
    "recurrence",
    "dependence",
)
_CHECKS = {check.id: check for check in CHECKS}
_OF_SINGLE_VALUES = ("mapping", "not-uniform", "bit-bias")
_SAMPLE = 2**20
_MISFIT = 1e-4  # the probability of rejecting an explanation that is right
_MOST_COPIES = 64  # of a whole stream; more than that is a cycle
_FAR_LONGER = 8  # how much longer the top bits must hold for the low ones to be a fault of their own
_PLAIN_EVIDENCE = -50  # a log10 p-value that could not have gone unnoticed
_SHORT_RELATION = 8  # values; a lattice on more is a lagged recurrence seen in another way
_NAMED_BITS = _NAMED_COLUMNS = 4


def diagnose(bench: Bench, run: Run, head: Block, reading: Reading, holds: HoldsTo) -> tuple[Cause, ...]:
    """Every finding of the run, under its cause. The most basic cause is first."""
    # By now it is known which of 0 and 1 came.
    sample = Block(head.values[: min(run.values, _SAMPLE)], replace(head.setting, cells=reading.cells))
    case = _Case(bench, run, sample, reading, holds)
    case.out_of_range()
    # Any simpler fault would have tripped a statistical check too.
    is_relation_alone = feels_anything(run.results) and all(map(_is_relation, case.left))
    steps = (
        case.sorted,
        case.cycle,
        case.stuck_columns,
        case.copies,
        case.mirrors,
        case.columns,
        case.drift,
        case.distribution,
        case.low_bits,
    )
    for step in (case.mirrors,) if is_relation_alone else steps:
        if case.left and len(case.sample) >= LEAST_VALUES:
            step()
    case.structure()
    case.remainder()
    return tuple(case.causes[id] for id in _ORDER if id in case.causes)


class _Case:
    def __init__(self, bench: Bench, run: Run, sample: Block, reading: Reading, holds: HoldsTo) -> None:
        self.bench, self.run, self.reading, self.holds = bench, run, reading, holds
        self.sample = sample  # with every cause so far removed from it
        self.left = findings(run.results)  # those that no cause explains yet
        self.causes: dict[str, Cause] = {}
        self.stuck: Cause | None = None  # of columns, which the later causes leave out
        self.rng = np.random.default_rng(sample.setting.noise_key)

    def explain(self, id: str, message: str, remedy: str, unexplained: Iterable[Result] = ()) -> None:
        """A cause that explains nothing is not named."""
        kept = {result.id for result in unexplained}
        explained = [result.id for result in self.left if result.id not in kept]
        self.left = [result for result in self.left if result.id in kept]
        if explained:
            earlier = self.causes[id].checks if id in self.causes else ()
            # The checks that are made for this cause are named first.
            order = ["range", *(check.id for check in sorted(CHECKS, key=lambda check: check.cause != id))]
            checks = sorted([*earlier, *explained], key=order.index)
            if self.stuck and message != self.causes.get(id, self.stuck).message:
                message = f"In the columns that are not stuck: {message}"
                if id == self.stuck.id:
                    message, remedy = f"{self.stuck.message} {message}", f"{self.stuck.advice} {remedy}"
            self.causes[id] = Cause(id=id, message=message, advice=remedy, checks=tuple(checks))

    def rerun(self, sample: Block) -> list[Result]:
        return self.bench.findings(sample, self.bench.checks_of(self.left))

    def remove(self, id: str, message: str, remedy: str, without: Block) -> None:
        self.sample = without
        self.explain(id, message, remedy, self.rerun(without))

    def out_of_range(self) -> None:
        for result in [result for result in self.left if result.id == "range"]:
            self.explain("mapping", _told(result), advice.OUT_OF_RANGE, [r for r in self.left if r is not result])

    def sorted(self) -> None:
        values = self.sample.values
        rises, falls = (values[1:] > values[:-1]).any(), (values[1:] < values[:-1]).any()
        # A source that sticks after a step or two is monotonic too.
        if rises != falls and np.count_nonzero(values != values[-1]) >= 20:
            which = "The values" if len(values) == self.run.values else f"The first {len(values):,} values"
            self.sample = patterns.shuffled(self.sample, self.rng)
            survivors = [result for result in self.rerun(self.sample) if not _is_too_even(result)]
            message = f"{which} are sorted, in {'rising' if rises else 'falling'} order."
            self.explain("drift", message, advice.SORTED, survivors)

    def cycle(self) -> None:
        if not (cycles := [result for result in self.left if _default_cause(result) == "short-period"]):
            return
        figures = cycles[0].figures
        period, tail = figures.get("period") or figures.get("distance"), figures.get("tail") or 0
        self.sample = self.sample.first(period + tail if period else len(self.sample))
        # A whole period holds each state once, so it is too even.
        survivors = [r for r in self.rerun(self.sample) if r.id not in {c.id for c in cycles} and not _is_too_even(r)]
        if len(self.sample) < LEAST_VALUES:
            survivors = []
        copies, rest = divmod(self.run.values, period or 1)
        if period and period & (period - 1) and copies <= _MOST_COPIES and not (rest or tail or self.is_built_in):
            message = f"The values are {copies} copies of the same {period:,}, one after another."
            self.explain("copies", message, advice.COPIES, survivors)
        else:
            self.explain("short-period", _told(cycles[0]), advice.short_period(self.reading), survivors)

    def stuck_columns(self) -> None:
        if not (found := patterns.find_stuck_columns(self.sample)):
            return
        (row, stuck), setting = found, self.sample.setting
        table = self.sample.values[: len(self.sample) // row * row].reshape(-1, row)
        is_table = row == setting.row_length
        names = [self.column_name(i) if is_table else f"{i + 1}" for i in stuck]
        clauses = [
            f"column {name} is stuck at {setting.counted_text(int(table[0, i]))}"
            for i, name in zip(stuck[:_NAMED_COLUMNS], names, strict=False)
        ]
        clauses += [f"{len(stuck) - _NAMED_COLUMNS} more are stuck"] * (len(stuck) > _NAMED_COLUMNS)
        opening = "In" if is_table else f"With the values set out {row} to a row, in"
        rows = f"{'all' if len(self.sample) == self.run.values else 'the first'} {len(table):,} rows"
        rest = np.delete(table, stuck, axis=1).ravel()
        self.remove(
            "not-uniform",
            f"{opening} {rows}, {listed(clauses)}.",
            advice.replacement(self.reading) if self.is_built_in else advice.STUCK_COLUMN,
            Block(rest, replace(setting, row_length=None)),
        )
        self.stuck = self.causes.get("not-uniform")

    def column_name(self, place: int) -> str:
        names = (self.reading.column or "").split(", ")
        return names[place] if len(names) == self.reading.row_length and "..." not in names else str(place + 1)

    def copies(self) -> None:
        if not (found := patterns.find_copies(self.sample)):
            return
        values, mask, row = self.sample.values, found.mask.copy(), self.sample.setting.row_length
        is_stuck = found.lag is not None and np.ptp(values[mask]) == 0
        if found.lag and is_stuck:  # the first of a run is no copy, but it is stuck too
            mask[: -found.lag] |= found.mask[found.lag :]
        places = np.flatnonzero(mask)
        share = f"{len(places):,} of {len(values):,} values"
        remedy = advice.COPIES
        if found.lag == 1:
            remedy = advice.STALE if len(places) < len(values) * 0.45 else advice.DOUBLED
        if is_stuck:
            stuck, remedy = self.sample.setting.counted_text(int(values[places[0]])), advice.STALE
            what = f"Column {self.column_name(places[0] % row)}" if row and not np.ptp(places % row) else "The source"
            message = f"{what} sticks at {stuck}, first at value {places[0] + 1:,}, for {share}."
        elif found.lag:
            back = "just before" if found.lag == 1 else f"{found.lag:,} places earlier"
            message = f"{share} are copies of the value {back}."
        else:
            message = f"{share} are in long segments that had come before, the first from value {places[0] + 1:,}."
        self.sample = with_values(self.sample, values[~mask])
        # Values that were equal by chance have gone too, which the checks of equality may notice.
        survivors = [result for result in self.rerun(self.sample) if not _is_too_even(result)]
        self.explain("copies", message, advice.short_period(self.reading) if self.is_built_in else remedy, survivors)

    def mirrors(self) -> None:
        if self.is_built_in or not (found := patterns.find_mirrors(self.sample)):
            return
        back = "just before" if found.lag == 1 else f"{found.lag:,} places earlier"
        message = (
            f"The values are antithetic: {np.count_nonzero(found.mask):,} of {len(self.sample):,} mirror the value "
            f"{back}, as 1 - u mirrors u."
        )
        self.remove("copies", message, advice.MIRRORED, with_values(self.sample, self.sample.values[~found.mask]))

    def columns(self) -> None:
        """A few columns of a table are blamed only if the rest of it passes without them."""
        row, lead = self.sample.setting.row_length, _of_a_column(self.left)
        if not (row and lead) or len(self.sample) < min(self.run.values, _SAMPLE):
            return
        table, kept = self.sample.values[: len(self.sample) // row * row].reshape(-1, row), list(range(row))
        bad: list[int] = []
        survivors = self.left
        while (worst := _of_a_column(survivors)) and len(bad) < min(row // 2, _NAMED_COLUMNS):
            bad.append(kept.pop(worst.figures["column"] - 1))
            survivors = self.rerun(Block(table[:, kept].ravel(), replace(self.sample.setting, row_length=len(kept))))
        if not survivors:
            names = listed([self.column_name(place) for place in sorted(bad)])
            which = f"Column {names} is" if len(bad) == 1 else f"Columns {names} are"
            message = f"{which} not uniform, and these checks pass on the rest of the table. {lead.finding}"
            self.explain("not-uniform", message, advice.by_default("not-uniform", self.reading))

    def drift(self) -> None:
        if "copies" in self.causes or not (change := patterns.find_change(self.sample)):
            return
        message, batch = _change_text(self.sample, change), patterns.batch_size(len(self.sample))
        # Ranks leave a sudden change within its batch, so a check must also pass the drift alone to go on.
        by_drift = {result.id for result in self.rerun(patterns.shuffled(self.sample, self.rng, batch))}
        self.sample = patterns.by_rank(self.sample, self.rng, batch)
        others = self.bench.checks_of(result for result in self.left if result.id not in by_drift)
        self.explain("drift", message, advice.DRIFT, self.bench.findings(self.sample, others))

    def distribution(self) -> None:
        """The faults of single values, judged on a shuffled copy so that dependence is not taken for one."""
        setting = self.sample.setting
        if (count := patterns.independent_count(self.sample)) < LEAST_VALUES / 4:
            return
        mixed = patterns.shuffled(self.sample, self.rng).first(max(count, LEAST_VALUES))
        shares = patterns.biased_bits(mixed) if setting.is_power_of_two else {}
        stuck = any(share in (0, 1) for share in shares.values())
        if not stuck and (slip := best_slip(mixed)) and self.is_whole_bias(slip, mixed):
            self.remove("mapping", slip.message, slip.advice, undone(self.sample, slip, self.rng))
        elif (
            shares and not _is_slope(shares, mixed) and not self.unevenness(patterns.balanced(mixed, shares, self.rng))
        ):
            self.remove(
                *_bits_cause(self.sample, shares, self.reading), patterns.balanced(self.sample, shares, self.rng)
            )
        elif distinct := self.pool():
            share = f"{len(self.sample) - len(distinct):,} of {len(self.sample):,} values"
            message = f"{share} are exact repeats of an earlier one, far more than chance gives."
            self.remove("copies", message, advice.RESAMPLED, distinct)
        elif told := self.failed_among(self.unevenness(mixed)):
            message = _bell_text(self.sample) or _told(min(told, key=lambda r: _CHECKS[r.id].family != "textbook"))
            remedy = advice.by_default("not-uniform", self.reading)
            self.remove("not-uniform", message, remedy, patterns.by_rank(self.sample, self.rng))

    def pool(self) -> Block | None:
        """The different values, where their many repeats are all that is uneven."""
        if self.is_built_in or "copies" in self.causes or not any(result.id == "repeats" for result in self.left):
            return None
        distinct = patterns.without_repeats(self.sample)
        return distinct if distinct and not self.unevenness(distinct) else None

    def is_whole_bias(self, slip: Slip, mixed: Block) -> bool:
        words = undone(mixed, slip, self.rng)
        # Arithmetic on floats leaves their last digits uneven, whatever else it does.
        return not self.unevenness(leading_digits(words) if mixed.setting.fractions else words)

    def unevenness(self, mixed: Block) -> list[Result]:
        checks = [check for check in CHECKS if check.cause in _OF_SINGLE_VALUES]
        return [result for result in self.bench.findings(mixed, checks, _MISFIT) if not _is_too_even(result)]

    def failed_among(self, results: Sequence[Result]) -> list[Result]:
        return [result for result in self.left if any(result.id == other.id for other in results)]

    def low_bits(self) -> None:
        periodic = [r for r in self.left if _default_cause(r) == "low-bits" and any(r.figures.get("periods", ()))]
        top, low = self.holds.top, self.holds.low
        # What was measured on the values as they came says nothing once another cause is known.
        weaker = self.causes.keys() <= {"low-bits"} and low is not None and (top is None or top >= _FAR_LONGER * low)
        if self.sample.setting.span == 2 or not (periodic or (weaker and self.fails_in_low_half())):
            return
        span = self.sample.setting.span
        twos = span & -span
        if periodic and 1 < twos < span:  # x % k has kept the word's low bits, and only those can be dropped exactly
            self.sample = with_values(self.sample, self.sample.values // U(twos), span // twos)
            self.blame_low_bits(periodic[0], self.rerun(self.sample))
            return
        # Scaling blurs a recurrence, but one that comes with a lattice is that generator's, seen in its low bits.
        has_lattice = any(_is_search(r) and _default_cause(r) == "lattice" for r in self.left)
        exempt = [r for r in self.left if _is_search(r) and (_default_cause(r) == "lattice" or not has_lattice)]
        tried = [result for result in self.left if result not in exempt + periodic]
        survivors = exempt
        if has_two_ends(self.sample):
            survivors += self.bench.findings(leading_digits(self.sample), self.bench.checks_of(tried))
        if explained := [result for result in periodic + tried if all(result.id != r.id for r in survivors)]:
            self.blame_low_bits(min(explained, key=lambda result: _default_cause(result) != "low-bits"), survivors)

    def blame_low_bits(self, lead: Result, survivors: Iterable[Result]) -> None:
        message = f"The low bits are weak. {lead.finding} {advice.LOW_BITS_MEANING}"
        self.explain("low-bits", message, advice.by_default("low-bits", self.reading), survivors)

    def fails_in_low_half(self) -> bool:
        checks = [check for check in self.bench.checks_of(self.left) if check.family != "structure"]
        return bool(self.bench.findings(low_bits(self.sample), checks))

    def structure(self) -> None:
        """A relation that shows how the values are made explains whatever else is wrong with their order."""
        roots = list(filter(_is_relation, self.left))
        if not self.is_built_in:  # code or a device can make loose relations out of a sound generator's values
            correlated = any(map(_is_correlation, self.left))
            roots = [r for r in roots if not _is_loose(r) and ("coefficients" in r.figures or not correlated)]
        for root in sorted(roots, key=_is_roundabout)[:1]:
            id = _default_cause(root)
            felt = root.outcome == "fail" or (id == "lattice" and any(r.outcome == "fail" for r in self.left))
            opening = "The values lie on a lattice." if id == "lattice" else "The values obey a recurrence."
            if not felt:
                self.explain(id, f"{opening} {_told(root)}", advice.FINE, [r for r in self.left if r.outcome == "fail"])
                return
            self.explain(id, f"{opening} {root.finding} {_CHECKS[root.id].meaning}", advice.replacement(self.reading))
            if low := self.causes.get("low-bits"):
                self.causes[low.id] = replace(low, advice=f"{low.advice} That does not cure the {id}.")

    def remainder(self) -> None:
        """Too faint or too late for experiments, or plain dependence. The check that is made for a fault is the most
        sensitive to it, so the strongest finding names the cause."""
        if not self.left:
            return
        lead = min(self.left, key=lambda result: result.log10_p or 0)
        id = _default_cause(lead)
        drifts = [result for result in self.left if _default_cause(result) == "drift"]
        late = [r for r in drifts if (r.log10_p or 0) * len(self.sample) / r.values < _PLAIN_EVIDENCE]
        order_matters = len(self.sample) >= LEAST_VALUES and id != "dependence" and self.depends()
        if late and not self.causes and not self.rerun(self.sample):
            message = f"The source goes bad late: these checks find nothing in its first {len(self.sample):,} values."
            self.explain("drift", f"{message} {late[0].finding}", advice.DRIFT)
        elif id in self.causes and not order_matters:
            self.explain(id, self.causes[id].message, self.causes[id].advice)
        elif id in ("lattice", "recurrence", "dependence") or order_matters:
            self.dependence()
        else:
            self.explain(id, _told(lead), advice.by_default(id, self.reading))

    def depends(self) -> bool:
        checks = [check for check in self.bench.checks_of(self.left) if check.cause == "dependence"]
        return bool(checks and self.bench.findings(patterns.by_rank(self.sample, self.rng), checks))

    def dependence(self) -> None:
        if all(result.outcome == "linear" for result in self.left):
            self.explain("dependence", _told(self.left[0]), advice.FINE)
            return
        if all(map(_is_too_even, self.left)):
            self.explain("dependence", _told(self.left[0]), advice.too_even(self.reading))
            return
        # A correlation is the plainest thing to be told, and else the first that the classical checks saw.
        lead = min(self.left, key=lambda r: (_CHECKS[r.id].cause != "dependence", not _is_correlation(r)))
        opening = "The values also depend on each other." if self.causes else "The values are not independent."
        self.explain("dependence", f"{opening} {_told(lead)}", advice.by_default("dependence", self.reading))

    @property
    def is_built_in(self) -> bool:
        return advice.is_built_in(self.reading)


def _default_cause(result: Result) -> str:
    """That of its check, unless what it found points elsewhere."""
    cause: str = _CHECKS[result.id].cause
    if _is_too_even(result):
        return "dependence"
    if result.figures.get("closed") is False:
        return "copies"
    if result.figures.get("explains_the_bias") is False or len(result.figures.get("coefficients", "")) == 1:
        return "not-uniform"
    return cause


def _of_a_column(results: Iterable[Result]) -> Result | None:
    return next((result for result in results if result.id == "moments" and "column" in result.figures), None)


def _is_search(result: Result) -> bool:
    return _CHECKS[result.id].family == "structure"


def _is_relation(result: Result) -> bool:
    return _is_search(result) and _default_cause(result) in ("lattice", "recurrence")


def _is_correlation(result: Result) -> bool:
    return (result.summary or "").startswith("correlated at lag")


def _is_too_even(result: Result) -> bool:
    return (result.summary or "").startswith(("too even", "too few repeats", "too few collisions", "avoids repeats"))


def _is_loose(result: Result) -> bool:
    """A relation that holds only more often than not, or says only that some values are near others, or mirror them."""
    figures = result.figures
    if "coefficients" in figures:
        return sum(map(abs, figures["coefficients"])) <= 4 and (figures["tolerance"] > 1e-3 or figures["step"] > 1)
    return len(figures.get("lags", (0, 0))) == 1 or figures.get("proportion", 1) < 1


def _is_roundabout(result: Result) -> tuple[bool, bool]:
    """Of several relations, a short lattice is the plainest, then one that a simulation can feel."""
    size = len(result.figures.get("coefficients", ()))
    return not 0 < size <= _SHORT_RELATION, result.outcome != "fail" or size > _SHORT_RELATION


def _told(result: Result) -> str:
    return f"{result.finding} {result.meaning or ''}".strip()


def _is_slope(shares: dict[int, float], sample: Block) -> bool:
    """A density that falls evenly biases the top bit, and each next one half as much. Floats have no bits."""
    if any(share in (0, 1) for share in shares.values()):
        return False
    top = sample.setting.width - 1
    first, second = (math.log(1 / shares.get(bit, 0.5) - 1) for bit in (top, top - 1))
    return sample.setting.fractions or (first != 0 and 0.2 < second / first < 0.8)


def _bits_cause(sample: Block, shares: dict[int, float], reading: Reading) -> tuple[str, str, str]:
    """The id, the message and the advice."""
    width, caveat = sample.setting.width, sample.setting.bits_caveat
    if len(shares) == width and len(set(shares.values())) == 1:
        share = int(np.bitwise_count(sample.values).sum()) / (width * len(sample))
        if width == 1:
            message = f"The values are biased: {share:.2%} of them are {sample.setting.counted_text(1)}, not half."
            return "bit-bias", message, advice.DEBIAS
        return "bit-bias", f"The bits are biased: {share:.2%} of them are 1, not half.{caveat}", advice.DEBIAS
    clauses = [
        f"{_bits_text(bits)} always {value}"
        for value in (0, 1)
        if (bits := [bit for bit, share in shares.items() if share == value])
    ]
    biased = sorted((bit for bit, share in shares.items() if 0 < share < 1), key=lambda bit: -abs(shares[bit] - 0.5))
    for bit in biased[:_NAMED_BITS]:
        clauses.append(f"bit {bit} is 1 in {np.count_nonzero(sample.values & U(1 << bit)) / len(sample):.2%} of values")
    if len(biased) > _NAMED_BITS:
        clauses.append(f"{len(biased) - _NAMED_BITS} more are biased")
    message = f"{listed(clauses).capitalize()}.{caveat}"
    if biased:
        return "bit-bias", message, advice.DEBIAS
    if 0 in shares and (max(shares) < width / 2 or max(shares) == len(shares) - 1):
        return "low-bits", message, advice.STUCK_LOW_BITS
    if min(shares) == width - len(shares) and not any(shares.values()) and not (reading.fractions or reading.low):
        return "bit-bias", message, f"If the source has only {min(shares)} bits, say so with --bits {min(shares)}."
    return "bit-bias", message, advice.STUCK_BITS


def _bits_text(bits: Sequence[int]) -> str:
    if len(bits) > 2 and bits[-1] - bits[0] == len(bits) - 1:
        return f"bits {bits[0]} to {bits[-1]} are"
    return f"bit {bits[0]} is" if len(bits) == 1 else f"bits {listed([str(bit) for bit in bits])} are"


def _as_given(sample: Block) -> np.ndarray:
    setting = sample.setting
    if not setting.fractions:
        return sample.values + float(setting.low)
    cells = setting.float_cells
    return sample.values * (cells.merged / cells.denominator) + cells.centre(0)


def _bell_text(sample: Block) -> str | None:
    values = _as_given(sample)
    mean, deviation = values.mean(), values.std()
    z = (values - mean) / (deviation or 1)
    # The uniform distribution has a kurtosis of 1.8, the sum of two 2.4, and the normal 3.
    if abs((z**3).mean()) > 0.3 or not 2.25 < (z**4).mean() < 3.75:
        return None
    return f"The values are bell-shaped, not uniform, with mean {mean:,.5g} and standard deviation {deviation:,.3g}."


def _change_text(sample: Block, change: patterns.Change) -> str:
    def figure(part: Block) -> str:
        if change.feature in ("mean", "spread"):
            return f"{(np.mean if change.feature == 'mean' else np.std)(_as_given(part)):,.5g}"
        if isinstance(change.feature, int):
            return f"{np.mean(part.values >> U(change.feature) & U(1)):.2%}"
        return f"{np.bitwise_count(part.values).mean():.5g}"

    names: dict[str | int, str] = {"mean": "mean", "spread": "standard deviation", "ones": "mean number of set bits"}
    name = names.get(change.feature, f"share of ones in bit {change.feature}")
    before, after = sample.first(change.place), with_values(sample, sample.values[change.place :])
    return (
        f"The distribution changes along the stream: the {name} is {figure(before)} in the first "
        f"{len(before):,} values, and {figure(after)} in the next {len(after):,}."
    )
