import numpy as np

from prngaudit.gate.judgement import run_and_judge


def test_the_summary_keeps_the_rounding_that_a_pass_relies_on():
    def summary(values):
        return run_and_judge("sampler", [values], {"dist": "norm:loc=5,scale=0.1", "only": "mean"}, (), "fail").summary

    assert "can hide a fault" in summary(np.floor(np.random.default_rng(1).normal(50, 1, 1000)) / 10)
    assert summary(np.full(1000, 5.0)).startswith("There is no verdict from 1,000 values. Nearly all of")
