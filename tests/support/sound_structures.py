"""Sound samplers of labels, strings, decks and points. The tests run a few, and a benchmark runs many."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

import prngaudit
from prngaudit.checks.registry import OWN_CHECKS
from prngaudit.models.structured.specs import parse_kind

Draw = Callable[[Generator, int], Any]
Case = tuple[Any, Draw]  # a dist, and a sound sampler of it
ALPHA = 0.05
_SURPRISE = 1e-3


def _labels(weights: Sequence[float]) -> Case:
    names = [f"label {i}" for i in range(len(weights))]
    return dict(zip(names, weights, strict=True)), lambda rng, n: rng.choice(
        names, n, p=np.divide(weights, sum(weights))
    )


def _strings(alphabet: str, length: int) -> Case:
    def draw(rng: Generator, n: int) -> Any:
        return rng.choice(list(alphabet), (n, length)).view(f"U{length}").ravel()

    return f"string:alphabet={alphabet},length={length}", draw


def _uuids(form: Callable[[uuid.UUID], object]) -> Case:
    return "uuid4", lambda rng, n: [form(uuid.UUID(bytes=rng.bytes(16), version=4)) for _ in range(n)]


def _hands(kind: str, size: int, drawn: int, first: int = 0, named: bool = False) -> Case:
    def draw(rng: Generator, n: int) -> Any:
        if size <= 100:
            rows = rng.permuted(np.tile(np.arange(size), (n, 1)), axis=1)[:, :drawn]
        else:
            rows = np.array([rng.choice(size, drawn, replace=False) for _ in range(n)])
        rows = np.sort(rows) if kind == "subset" else rows
        return np.char.add("card", rows.astype(str)) if named else rows + first

    return f"{kind}:n={size},k={drawn}", draw


def _round(kind: str, dimension: int) -> Case:
    def draw(rng: Generator, n: int) -> Any:
        radii = rng.random((n, 1)) ** (1 / dimension) if kind == "ball" else 1
        return radii * stats.uniform_direction(dimension).rvs(n, random_state=rng)

    return f"{kind}:dim={dimension}", draw


def _scipy(frozen: Any) -> Case:
    return frozen, lambda rng, n: frozen.rvs(n, random_state=rng)


def _simplex(dimension: int) -> Case:
    return f"simplex:dim={dimension}", lambda rng, n: rng.dirichlet(np.ones(dimension), n)


def _written(case: Case, write: Callable[[Any], Any]) -> Case:
    return case[0], lambda rng, n: write(case[1](rng, n))


def _rounded(case: Case, decimals: int) -> Case:
    return _written(case, partial(np.round, decimals=decimals))


_CORRELATED = stats.multivariate_normal([1, -2], [[1, 0.6], [0.6, 2]])
SOUND: dict[str, list[Case]] = {
    "choice": [*map(_labels, ([1, 1], [3, 2, 5], [999, 1], [5, 0, 1, 0.01], 1 / np.arange(1, 501)))],
    "string": [_strings("01", 1), _strings("01", 12), _strings("0123456789", 4), _strings("0123456789abcdef", 20)],
    "uuid4": [_uuids(str), _uuids(lambda one: one), _uuids(lambda one: one.hex.upper())],
    "subset": [
        _hands("subset", *sizes) for sizes in ((2, 1), (10, 3), (10, 9), (49, 6, 1), (52, 5, 0, True), (10**5, 4, 1))
    ],
    "permutation": [
        _hands("permutation", *sizes) for sizes in ((2, 2), (3, 3, 1), (6, 6), (10, 10, 0, True), (52, 52))
    ],
    "deal": [_hands("permutation", *sizes) for sizes in ((3, 1), (5, 2, 1), (52, 5), (1000, 3, 0, True), (10**5, 4))],
    "sphere": [
        *(_round("sphere", dimension) for dimension in (2, 3, 12)),
        _rounded(_round("sphere", 3), 2),
        _written(_round("sphere", 2), np.float32),
        _scipy(stats.uniform_direction(4)),
    ],
    "ball": [
        *(_round("ball", dimension) for dimension in (2, 3, 12)),
        _rounded(_round("ball", 2), 1),
        _written(_round("ball", 3), np.float32),
    ],
    "simplex": [*map(_simplex, (2, 3, 12)), _rounded(_simplex(3), 2), _written(_simplex(4), np.float32)],
    "dirichlet": [
        *(_scipy(stats.dirichlet(alpha)) for alpha in ([1, 2, 3], [0.05] * 3, [0.5, 300, 20])),
        _rounded(_scipy(stats.dirichlet([0.1, 0.3, 4])), 3),
        _written(_scipy(stats.dirichlet([0.1, 0.1])), np.float32),
    ],
    "multivariate_normal": [
        _scipy(_CORRELATED),
        _rounded(_scipy(_CORRELATED), 1),
        _scipy(stats.multivariate_normal(np.zeros(8), 0.99 + 0.01 * np.eye(8))),
        _scipy(stats.multivariate_normal([0, 1e6], [[1e-4, 0], [0, 1e4]])),
        _scipy(stats.multivariate_normal([0, 0, 0], [[1, 0, 1], [0, 1, 1], [1, 1, 2]], allow_singular=True)),
    ],
    "multinomial": [
        _scipy(stats.multinomial(n, p))
        for n, p in ((1, [0.5, 0.5]), (10, [0.2, 0.3, 0.5]), (5, [0.125, 0, 0.875]), (10**6, [0.125] * 8))
    ],
}


def reports(name: str, runs: int, sizes: Sequence[int], battery: bool) -> Iterator[Any]:
    for run in range(runs):
        (dist, draw), size = SOUND[name][run % len(SOUND[name])], sizes[run % len(sizes)]
        kind = parse_kind(dist)
        assert kind
        only = None if battery else [check.id for check in OWN_CHECKS[kind.name]]
        samples = draw(np.random.default_rng([run, size, *name.encode()]), size)
        yield prngaudit.sampler(samples, dist=dist, n=size * kind.counts_as, alpha=ALPHA, only=only, workers=1)


def is_excessive(alarms: int, runs: int) -> bool:
    return bool(stats.binom.sf(alarms - 1, runs, ALPHA) < _SURPRISE)
