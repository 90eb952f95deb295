"""Sound samples, rounded and saved as people do. The tests run a few, and a benchmark runs many."""

import math
import tempfile
from pathlib import Path

import numpy as np
from scipy import special, stats

import prngaudit
from tests.support.saved_uniforms import to_bfloat16

SIZES = {100: 30, 300: 25, 1000: 25, 3000: 10, 10**4: 6, 10**5: 3, 10**6: 1}  # with the percentage of the runs
_MIXTURE = stats.Mixture([stats.Normal(), stats.Normal(mu=4, sigma=0.5)]) if hasattr(stats, "Mixture") else None
# The samplers are numpy's. Each is a function of a Generator and a count, with its distribution.
CONTINUOUS = {
    "normal": (lambda rng, n: rng.normal(size=n), "norm"),
    "heights": (lambda rng, n: rng.normal(170, 8, n), "norm:loc=170,scale=8"),
    "pressure": (lambda rng, n: rng.normal(101325, 40, n), "norm:loc=101325,scale=40"),
    "jitter": (lambda rng, n: rng.normal(0, 2e-3, n), "norm:scale=2e-3"),
    "float32 normal": (lambda rng, n: 20 + 3 * rng.standard_normal(n, np.float32), "norm:loc=20,scale=3"),
    "inverse normal": (lambda rng, n: special.ndtri((rng.integers(0, 2**32, n) + 0.5) / 2**32), "norm"),
    "uniform": (lambda rng, n: rng.random(n), "uniform"),
    "float32 uniform": (lambda rng, n: rng.random(n, np.float32), "uniform"),
    "interval": (lambda rng, n: rng.uniform(-3.3, 77.7, n), "uniform:loc=-3.3,scale=81"),
    "exponential": (lambda rng, n: rng.exponential(2.5, n), "expon:scale=2.5"),
    "gamma": (lambda rng, n: rng.gamma(0.3, 10, n), "gamma:a=0.3,scale=10"),
    "arcsine": (lambda rng, n: rng.beta(0.5, 0.5, n), "beta:a=0.5,b=0.5"),
    "beta": (lambda rng, n: rng.beta(2, 5, n), "beta:a=2,b=5"),
    "lognormal": (lambda rng, n: rng.lognormal(3, 1, n), stats.lognorm(1, scale=math.exp(3))),
    "weibull": (lambda rng, n: 100 * rng.weibull(1.5, n), "weibull_min:c=1.5,scale=100"),
    "pareto": (lambda rng, n: 1 + rng.pareto(2.5, n), "pareto:b=2.5"),
    "student": (lambda rng, n: rng.standard_t(4, n), "t:df=4"),
    "cauchy": (lambda rng, n: rng.standard_cauchy(n), "cauchy"),
    "laplace": (lambda rng, n: rng.laplace(-5, 2, n), "laplace:loc=-5,scale=2"),
    "triangular": (lambda rng, n: rng.triangular(2, 3, 10, n), "triang:c=0.125,loc=2,scale=8"),
    "wald": (lambda rng, n: rng.wald(0.5, 1, n), "invgauss:mu=0.5"),
    "noncentral": (lambda rng, n: rng.noncentral_chisquare(3, 500, n), "ncx2:df=3,nc=500"),
    "angle": (lambda rng, n: rng.vonmises(1, 2, n), "vonmises:kappa=2,loc=1"),
    "bearing": (lambda rng, n: rng.vonmises(0, 2, n) % (2 * np.pi), "vonmises:kappa=2"),
    "skew normal": (lambda rng, n: (abs(rng.normal(size=n)) + rng.normal(size=n)) / 2**0.5, "skewnorm:a=1"),
    **({"mixture": (lambda rng, n: _MIXTURE.sample(n, rng=rng), _MIXTURE)} if _MIXTURE else {}),
}
DISCRETE = {
    "coin": (lambda rng, n: rng.integers(0, 2, n), "bernoulli:p=0.5"),
    "rare": (lambda rng, n: (rng.random(n) < 0.01).astype(int), "bernoulli:p=0.01"),
    "die": (lambda rng, n: rng.integers(1, 7, n), "randint:low=1,high=7"),
    "index": (lambda rng, n: rng.integers(-500, 1500, n), stats.randint(-500, 1500)),
    "poisson": (lambda rng, n: rng.poisson(4, n), "poisson:mu=4"),
    "shifted poisson": (lambda rng, n: rng.poisson(4, n) + 0.1, stats.poisson(4, loc=0.1)),
    "binomial": (lambda rng, n: rng.binomial(1500, 0.3, n), "binom:n=1500,p=0.3"),
    "geometric": (lambda rng, n: rng.geometric(0.02, n) - 1, "geom:p=0.02,loc=-1"),
    "thirds": (lambda rng, n: rng.choice([1 / 3, 2 / 3, 2.5], n, p=[0.1, 0.2, 0.7]),
               f"discrete:p=1/2/7,values={1 / 3}/{2 / 3}/2.5"),
}  # fmt: skip
WIDE = {
    "large poisson": (lambda rng, n: rng.poisson(1e9, n), "poisson:mu=1e9"),
    "word": (lambda rng, n: rng.integers(0, 2**64, n, np.uint64), "randint:low=0,high=2^64"),
    "signed": (lambda rng, n: rng.integers(-(10**18), 10**18, n), stats.randint(-(10**18), 10**18)),
}
FORMATS = ("%g", "%e", "%.3g", "%.7g", "%.9g", "%.15g", "%.18e", "%r")
_ROUNDINGS = {"nearest": np.rint, "down": np.floor, "up": np.ceil, "toward-zero": np.trunc}


def _cast(x, rng):
    spread = np.subtract(*np.quantile(x, [0.75, 0.25]))
    fits_half = np.abs(x).max() < 6e4 and np.abs(np.median(x)) < 100 * max(spread, 0.1)
    return x.astype(np.float16 if fits_half and rng.random() < 0.3 else np.float32)


def _narrowed(x, rng):
    """Casts that no numpy type shows, and text that was cut to a width: the values, and how."""
    how = str(rng.choice(["bfloat16", "float16 in another unit", "7 characters"]))
    if how == "7 characters":
        return np.array([float(f"{value:.12f}"[:7]) for value in x.tolist()]), how
    return (to_bfloat16(x, 0x8000) if how == "bfloat16" else (x / 1.7).astype(np.float16).astype(float) * 1.7), how


def _rounded(x, rng):
    """To a step from a thousandth of the interquartile range to about all of it: the values, and --rounding."""
    size = 10.0 ** math.floor(math.log10(np.subtract(*np.quantile(x, [0.75, 0.25]))) - rng.uniform(0.3, 3))
    step, mode = size * rng.choice([1, 1, 1, 2, 2.5, 5, 10 / 3, 2.54]), str(rng.choice(["nearest", *_ROUNDINGS]))
    declared = mode if rng.random() < 0.25 else None
    if rng.random() < 0.1:
        return (np.floor(x / step) + 0.5) * step, None, f"midpoints of {step:g}"
    if step == size and mode == "nearest" and rng.random() < 0.5:
        places, more = -round(math.log10(size)), int(rng.integers(1, 3))
        twice = np.array([round(value, places) for value in x.round(places + more).tolist()])
        return twice, declared, f"to {places + more} and then {places} decimals"
    return _ROUNDINGS[mode](x / step) * step, declared, f"{mode} to {step:g}"


def _saved(x, form, path):
    if form == "npy":
        np.save(path := path.with_suffix(".npy"), x)
    else:
        lines = map(str, x) if form == "%r" else (form % value for value in x.tolist())
        path.write_text("value\n" * (path.suffix == ".csv") + "\n".join(lines) + "\n")
    return path


def case(seed, folder, sizes=SIZES):
    """What run `seed` does, and the arguments of `prngaudit.sampler` for it."""
    rng, samplers = np.random.default_rng(seed), CONTINUOUS | DISCRETE | WIDE
    name, n = rng.choice(list(samplers)), rng.choice(list(sizes), p=np.array([*sizes.values()]) / sum(sizes.values()))
    draw, distribution = samplers[name]
    x, told, declared, forms = draw(rng, int(n)), [str(name), f"n = {n}"], None, ["%d", "npy"]
    if name in DISCRETE:
        forms = ["%g", "%.4f", "%.18e", "%r", "npy"]
    elif name in CONTINUOUS:
        forms = [*FORMATS, "npy", *(f"%.{more - math.floor(math.log10(x.std()))}f" for more in (5, 7) if x.std() < 1e5)]
        if rng.random() < 0.5:
            x, declared, how = _rounded(x.astype(np.float64), rng)
            told.append(how + ", declared" * bool(declared))
            forms = ["%.9g", "%.15g", "%.18e", "%r", "npy"]
        elif rng.random() < 0.2 and np.abs(x).max() < 6e4:
            x, how = _narrowed(x.astype(np.float64), rng)
            told.append(how)
            forms = ["%.9g", "%.18e", "%r", "npy"]
    if name not in WIDE and len(told) == 2 and rng.random() < 0.5:
        told.append((x := _cast(x, rng)).dtype.name)
    if n <= 10**5 and rng.random() < 0.6:
        told.append(form := str(rng.choice(forms)))
        x = _saved(x, form, Path(folder, "values" + rng.choice([".txt", ".csv"])))
    return ", ".join(told), {"spec": x, "dist": distribution, "rounding": declared}


def verdicts(seeds, sizes=SIZES, **options):
    """For each run, its verdict, its size, the log10 of its least p-value, and its story."""
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            told, arguments = case(seed, folder, sizes)
            try:
                report = prngaudit.sampler(**arguments, workers=1, **options)
            except prngaudit.InputError as error:
                yield "refused", 0, 0, f"run {seed} ({told}): {error}"
                continue
            worst = min(report.results, key=lambda result: result.log10_p or 0)
            found = report.findings[0].finding if report.findings else f"{worst.id} has p = {worst.p_value:.2g}"
            story = f"run {seed} ({told}; read as {report.source.resolution}): {found}"
            yield report.verdict, report.values, worst.log10_p, story
