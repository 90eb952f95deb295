import pytest

import prngaudit
from prngaudit.sources.mapping import open_mapped
from prngaudit.sources.opening import open_source
from prngaudit.sources.options import SourceOptions
from tests.support.systems import shell_words

DICE = {"range": "1..6", "n": 5000}


@pytest.mark.parametrize("name", ["msvc", "minstd", "lecuyer88", "lehmer35", "drand48", "pcg64"])
@pytest.mark.parametrize("k", [6, 10**12, 2**64])
@pytest.mark.parametrize("mapping", ["scale", "modulo"])
def test_the_values_are_those_of_the_formula_shown(name, k, mapping):
    own = open_source(name)
    mapped = open_mapped(name, SourceOptions(range=(-3, k - 4)), mapping)
    formula = compile(mapped.formula.replace("^", "**"), "formula", "eval")  # in Python's exact integers
    expected = [eval(formula, {"x": x + own.reading.low}) for x in own.read(50).tolist()]
    assert [x - 3 for x in mapped.read(50).tolist()] == expected


def test_the_advice_names_the_safe_mapping():
    scaled = prngaudit.audit("numerical-recipes", **DICE)
    assert [(one.name, one.verdict) for one in scaled.mappings] == [("scale", "pass"), ("modulo", "fail")]
    assert "1 + x % 6 (--mapping modulo) fails" in " ".join(str(scaled).split())
    remainder = prngaudit.audit("numerical-recipes", mapping="modulo", **DICE)  # bit 0 of the word alternates
    assert remainder.causes[0].advice.startswith("Use 1 + x * 6 // 2^32 (--mapping scale)")
    assert shell_words(remainder.replay)[-2:] == ["--mapping", "modulo"]


def test_no_mapping_is_called_safe_unless_it_passed():
    report = prngaudit.audit("msvc", range="0..19999", n=20_000, only="range-mapping")  # 2^15 words are too few
    assert report.causes[0].id == "mapping"
    assert report.causes[0].advice.startswith("Neither")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("minstd", {"mapping": "modulo"}, "needs the range"),
        ("minstd", {"mapping": "modolo", **DICE}, "did you mean 'modulo'"),
        ([1, 2, 3], {"mapping": "scale", **DICE}, "for a built-in generator"),
    ],
)
def test_a_mapping_that_cannot_apply_is_refused(source, options, message):
    with pytest.raises(prngaudit.InputError, match=message):
        prngaudit.audit(source, **options)


def test_a_bias_that_counting_proves_is_noted_on_a_pass():
    byte = prngaudit.audit("lcg:a=61641,c=1,m=2^32,out=31..24", range="1..6", n=1000, only="chi-square")
    assert byte.verdict == "pass"
    assert "43 of the generator's 256 values and others 42" in byte.source.notes[0]  # 256 = 6 * 42 + 4
    assert not prngaudit.audit("pcg32", range="1..6", n=1000, only="chi-square").source.notes
