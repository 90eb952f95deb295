import numpy as np
import pytest
from scipy import stats

from prngaudit.checks.block import Block
from prngaudit.core.splitmix import splitmix64
from prngaudit.stats.sorting import count_repeats, sort_words
from tests.support.streams import block, sound

SPANS = [2, 3, 6, 1000, 2**15, 2**31 - 1, 2**31 + 1, 2**53, 10**19, 2**64 - 59, 2**64]


@pytest.mark.parametrize("span", SPANS)
def test_uniforms_stay_in_their_values_cell(span):
    values = np.concatenate([sound(200, span), np.array([0, span - 1], np.uint64)])
    sample = block(values, span)
    for x, level, uniform in zip(values.tolist(), sample.levels.tolist(), sample.uniforms.tolist(), strict=True):
        assert 0 <= (x << 64) // span - level <= 1  # Python's integers
        assert level <= uniform <= ((x + 1) << 64) // span


@pytest.mark.parametrize("span", [3, 5, 6, 11, 62, 1000])
def test_bits_are_uniform_and_mostly_the_values_own(span):
    sample = block(sound(200_000, span), span)
    counts = np.bincount(sample.bits.astype(int), minlength=2**sample.setting.width)
    assert len(counts) == 2**sample.setting.width
    assert stats.chisquare(counts).pvalue > 1e-4
    assert np.mean(sample.bits == sample.values) > 0.7


def test_noise_depends_on_position_not_on_the_block():
    whole = block(sound(100, 6), 6)
    part = Block(whole.values[40:], whole.setting, 40)
    assert (part.uniforms == whole.uniforms[40:]).all()
    assert (part.bits == whole.bits[40:]).all()


def test_the_noise_is_splitmix64():
    """A cached kernel would not notice a change to the function, which is in another file."""
    sample = block(np.zeros(5, np.uint64), 2)
    assert sample.uniforms.tolist() == [splitmix64(0, sample.setting.noise_key + i) % 2**63 for i in range(5)]


def test_a_check_cannot_change_its_block():
    with pytest.raises(ValueError, match="read-only"):
        block([1, 2, 3]).values[0] = 0


@pytest.mark.parametrize(("span", "bits"), [(2, 1), (6, 3), (2**31, 31), (2**64, 64), (1000, 64)])
@pytest.mark.parametrize("count", [1, 7, 5000])
def test_sorting_matches_numpy(span, bits, count):
    words = sound(count, span)
    assert (sort_words(words, bits) == np.sort(words)).all()
    assert count_repeats(words) == count - len(set(words.tolist()))


@pytest.mark.parametrize("span", [2**32, 2**33])
def test_repeats_among_millions_match_a_plain_sort(span):
    words = sound(2**21 + 1, span)
    assert count_repeats(words) == np.count_nonzero(np.diff(np.sort(words)) == 0) > 0
