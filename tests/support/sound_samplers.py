"""Sound samplers of every kind of output, each as (a function of a numpy Generator and a count, its distribution)."""

import random

import numpy as np
from scipy import special


def _printed(values, format):
    return np.array([float(format % value) for value in values.tolist()])


def _grid(rng, n, bits):
    return rng.integers(1, 2**bits, n) / 2**bits


def _gauss(rng, n):
    twister = random.Random(int(rng.integers(2**32)))
    return np.array([twister.gauss() for _ in range(n)])


SOUND = {
    "normal": (lambda rng, n: rng.normal(1, 2, n), "norm:loc=1,scale=2"),
    "gauss": (_gauss, "norm"),
    "single-normal": (lambda rng, n: rng.standard_normal(n, np.float32), "norm"),
    "single-exponential": (lambda rng, n: rng.standard_exponential(n, np.float32), "expon"),
    "single-uniform": (lambda rng, n: rng.random(n, np.float32), "uniform"),
    "single-shifted": (lambda rng, n: 1000 + 3 * rng.standard_normal(n, np.float32), "norm:loc=1000,scale=3"),
    "single-printed": (lambda rng, n: _printed(np.float32(rng.normal(1000, 1, n)), "%.6f"), "norm:loc=1000"),
    "single-decimals": (lambda rng, n: np.float32(rng.normal(size=n).round(2)), "norm"),
    "single-lognormal": (lambda rng, n: np.exp(4 * rng.standard_normal(n, np.float32)), "lognorm:s=4"),
    "single-gamma": (lambda rng, n: rng.standard_gamma(0.05, n, np.float32), "gamma:a=0.05"),
    "half": (lambda rng, n: np.float16(rng.normal(size=n)), "norm"),
    "inverse-24": (lambda rng, n: -np.log1p(-rng.random(n, np.float32).astype(float)), "expon"),
    "inverse-31": (lambda rng, n: -np.log(_grid(rng, n, 31)), "expon"),
    "inverse-32": (lambda rng, n: special.ndtri(_grid(rng, n, 32)), "norm"),
    "rounded": (lambda rng, n: rng.normal(size=n).round(2), "norm"),
    "rounded-uniform": (lambda rng, n: rng.random(n).round(2), "uniform"),
    "six-decimals": (lambda rng, n: rng.exponential(size=n).round(6), "expon"),
    "floored": (lambda rng, n: np.floor(rng.normal(size=n) * 1000) / 1000, "norm"),
    "cut": (lambda rng, n: np.trunc(rng.normal(size=n) * 100) / 100, "norm"),
    "whole": (lambda rng, n: rng.normal(100, 15, n).round().astype(int), "norm:loc=100,scale=15"),
    "ceiling": (lambda rng, n: np.ceil(rng.exponential(5, n)), "expon:scale=5"),
    "significant": (lambda rng, n: _printed(rng.normal(size=n), "%.3g"), "norm"),
    "far-off": (lambda rng, n: rng.normal(1e9, 1e-3, n), "norm:loc=1e9,scale=1e-3"),
    "underflow": (lambda rng, n: rng.gamma(0.001, size=n), "gamma:a=0.001"),
    "both-ends": (lambda rng, n: rng.beta(0.01, 0.02, n), "beta:a=0.01,b=0.02"),
    "arcsine": (lambda rng, n: rng.beta(0.5, 0.5, n), "beta:a=0.5,b=0.5"),
    "lognormal": (lambda rng, n: rng.lognormal(0, 1, n), "lognorm:s=1"),
    "pareto": (lambda rng, n: 1 + rng.pareto(2.5, n), "pareto:b=2.5"),
    "cauchy": (lambda rng, n: rng.standard_cauchy(n), "cauchy"),
    "student": (lambda rng, n: rng.standard_t(5, n), "t:df=5"),
    "slow-cdf": (lambda rng, n: (abs(rng.normal(size=n)) + rng.normal(size=n)) / 2**0.5, "skewnorm:a=1"),
    "poisson": (lambda rng, n: rng.poisson(4, n), "poisson:mu=4"),
    "large-poisson": (lambda rng, n: rng.poisson(1e6, n), "poisson:mu=1e6"),
    "rare": (lambda rng, n: rng.random(n) < 1e-3, "bernoulli:p=1e-3"),
    "zipf": (lambda rng, n: rng.zipf(2, n), "zipf:a=2"),
    "geometric": (lambda rng, n: rng.geometric(0.01, n) - 1, "geom:p=0.01,loc=-1"),
    "urn": (lambda rng, n: rng.hypergeometric(12, 18, 6, n), "hypergeom:M=30,n=12,N=6"),
    "wide": (lambda rng, n: rng.integers(0, 2**32, n), "randint:low=0,high=2^32"),
    "loaded": (lambda rng, n: rng.choice([0.1, 2.5, -3], n, p=[0.1, 0.2, 0.7]), "discrete:p=.1/.2/.7,values=.1/2.5/-3"),
}
