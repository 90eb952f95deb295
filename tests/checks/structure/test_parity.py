"""The searches for XORs that lean: planted relations, slow twins, and each finding recounted by hand."""

import itertools

import numpy as np
import pytest
from scipy import linalg

from prngaudit.checks.planes import empty_planes, transpose
from prngaudit.checks.structure.parity_search import BitFields, sparse_parity, walsh_hadamard
from tests.support.streams import block, result, sound

U = np.uint64


def xor_of(values, offsets, bits):
    count = len(values) - max(offsets)
    return np.bitwise_xor.reduce([values[k:][:count] >> U(bit) & U(1) for k, bit in zip(offsets, bits, strict=True)])


def leaning(count, offsets, bits, one_in, span=2**32):
    """In one place of `one_in`, the last bit is set so that all XOR to 0."""
    values = sound(count, span)
    ones = xor_of(values, offsets, bits)
    values[max(offsets) :] ^= (ones & (sound(len(ones), one_in, seed=2) == 0)) << U(bits[-1])
    return values


@pytest.mark.parametrize("width", [1, 15, 33, 64])
def test_planes_match_a_slow_twin(width):
    words, planes = block(sound(64 * 5 + 2, 2**64), 2**64).values, empty_planes(64, 7)
    transpose(words, 5, 7, width, planes)
    twin = [
        [sum((int(words[5 * run + i]) >> bit & 1) << run for run in range(64)) for i in range(7)] for bit in range(64)
    ]
    assert planes[:width, :7].tolist() == twin[:width]


@pytest.mark.parametrize("size", [2, 32, 256])
def test_the_transform_is_scipys_hadamard_matrix(size):
    counts = sound(size, 100).astype(np.int32)
    assert walsh_hadamard(counts.copy()).tolist() == (linalg.hadamard(size) @ counts).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_best_triple_is_that_of_brute_force(seed):
    windows = sound(512 * 4, 2**7, seed).reshape(-1, 4)
    terms = list(itertools.product(range(4), range(7)))

    def excess(parity):
        return abs(int((sum(windows[:, k] >> U(bit) for k, bit in parity) & U(1)).sum()) - 256)

    every = (parity for size in (1, 2, 3) for parity in itertools.combinations(terms, size) if parity[0][0] == 0)
    assert excess(sparse_parity(windows, 7, 512)) == max(map(excess, every))


def test_fields_are_gathered_in_the_order_of_their_terms():
    windows, fields = sound(30).reshape(-1, 3), BitFields(((2, 4), (0, 27)), 5)
    assert fields.points(windows).tolist() == [c >> 4 & 31 | a >> 27 << 5 for a, _, c in windows.tolist()]
    assert fields.chosen(0b100001) == ((0, 27), (2, 4))


@pytest.mark.parametrize(
    ("span", "offsets", "bits", "battery"),
    [
        (2**32, [0, 1, 3], [13, 19, 10], "quick"),
        (2**64, [0, 1, 1], [61, 7, 40], "quick"),
        (2**15, [0, 5, 14], [3, 14, 8], "standard"),
        (2, [0, 17, 50], [0, 0, 0], "quick"),
    ],
)
def test_a_faint_triple_is_found_and_stated(span, offsets, bits, battery):
    values = leaning(300_000, offsets, bits, 25, span)
    found = result("bit-triples", values, span, battery)
    assert (found.outcome, found.figures["offsets"], found.figures["bits"]) == ("fail", offsets, bits)
    assert found.figures["proportion"] == pytest.approx(1 - xor_of(values, offsets, bits).mean(), abs=0.005)
    assert f"Bit {bits[0]} of x[n] xor bit {bits[1]} of x[n+{offsets[1]}] xor" in found.finding


@pytest.mark.parametrize("span", [2**32, 2**64])
def test_bits_that_change_together(span):
    offsets, bits = [0, 0, 0, 4, 4, 4], [2, 17, 30] * 2
    found = result("bit-independence", leaning(60_000, offsets, bits, 8, span), span)
    assert (found.outcome, found.figures["offsets"], found.figures["bits"]) == ("linear", offsets, bits)


@pytest.mark.parametrize("shift", [0, 24])
def test_many_low_or_top_bits_that_lean(shift):
    offsets, bits = [0, 0, 0, 1, 1, 2, 2, 2, 3], [bit + shift for bit in (0, 3, 7, 2, 4, 1, 5, 6, 7)]
    values = leaning(140_000, offsets, bits, 2)
    assert result("bit-triples", values).outcome == "pass"
    found = result("parity", values)
    assert (found.outcome, found.figures["offsets"], found.figures["bits"]) == ("linear", offsets, bits)


def test_a_relation_that_is_like_no_xor_is_confirmed_by_a_table():
    values, table = sound(140_000), sound(2**16, 2, seed=3)
    index = values[:-3] & U(255) | (values[1:-2] & U(255)) << U(8)
    values[3:] ^= ((values[3:] >> U(5) ^ table[index]) & (sound(len(index), 2, seed=2) == 0)) << U(5)
    found = result("parity", values)
    assert found.outcome == "linear"
    assert "predicts bit 5 of x[n+3]" in found.finding
