"""A sound sampler is read rightly or refused with the cause, in whatever form it is given. It never fails for that."""

import random
import uuid

import numpy as np
import pandas
import pytest

import prngaudit
from prngaudit.distributions.specs import parse_distribution

RNG = np.random.default_rng(0)
LABELS = RNG.choice(["rock", "it's paper"], 200).tolist()
COUNTS = RNG.multinomial(10, [0.2, 0.3, 0.5], 200)
MONEY = RNG.normal(0, 50_000, 200).round(2)
PRIZES = RNG.choice([1, 10, 100], 200)
STEPS = RNG.choice([-1, 1], 200)
DICE = RNG.integers(1, 7, 200)
IDS = [uuid.UUID(bytes=RNG.bytes(16), version=4) for _ in range(200)]
ORDERS = [RNG.permutation(list("abcd")).tolist() for _ in range(200)]
GAME = "choice:rock,it's paper"


def measured(source, dist, **options):
    report = prngaudit.sampler(source, dist=dist, only="ks", **options)
    return report.verdict, report.values, report.results[0].statistic


def lines(values, form="{}"):
    return "".join(form.format(value) + "\n" for value in values)


def csv(values):
    return pandas.DataFrame(values).to_csv(index=False)


FILES = {
    "prizes": (PRIZES, "discrete:p=1/1/1,values=1/10/100", lines),
    "prizes in two digits": (STEPS + 11, "discrete:p=1/1,values=10/12", lines),
    "dice with no gaps": (DICE, "randint:low=1,high=7", lambda v: "".join(map(str, v))),
    "thousands": (DICE + 1500, "randint:low=1501,high=1507", lambda v: lines(v, "{:,}")),
    "thousands with cents": ((MONEY / 1e3 + 1500).round(2), "norm:loc=1500,scale=50", lambda v: lines(v, "{:,.2f}")),
    "dollars": (MONEY, "norm:scale=5e4", lambda v: lines(v, "${:,.2f}")),
    "debts": (MONEY, "norm:scale=5e4", lambda v: lines(f"(£{-x:,.2f})" if x < 0 else f"£{x:,.2f}" for x in v)),
    "euros": (MONEY, "norm:scale=5e4", lambda v: lines(v, "{:,.2f} €").translate(str.maketrans(",.", ".,"))),
    "quoted dollars": (MONEY, "norm:scale=5e4", lambda v: pandas.Series(v, name="x").map("${:,.2f}".format).to_csv()),
    "a unit": (MONEY, "norm:scale=5e4", lambda v: lines(v, "{:,.2f} kg")),
    "a currency's code": (MONEY, "norm:scale=5e4", lambda v: lines(v, "USD {:,.2f}")),
    "pandas labels": (LABELS, GAME, csv),
    "labels under comments": (LABELS, GAME, lambda v: lines(["# Exported 12 May", "# Seed 1", "throw", *v])),
    "pandas steps": (STEPS, "discrete:p=1/1,values=-1/1", csv),
    "pandas counts": (COUNTS, "multinomial:n=10,p=2/3/5", csv),
    "pandas orders": (ORDERS, "permutation:n=4", csv),
    "list": (LABELS, GAME, str),
    "list with a title": (LABELS, GAME, "Seed 1\nthrows = {}\n".format),
    "lists": (LABELS, GAME, lambda v: f"{v[:90]}\n{v[90:]}\n"),
    "numpy print": (LABELS, GAME, lambda v: str(np.array(v))),
    "numpy repr": (LABELS, GAME, lambda v: repr(np.array(v))),
    "numpy strings": (LABELS, GAME, lambda v: str(list(np.array(v)))),
    "R": (LABELS, GAME, lambda v: lines(f'[{n + 1}] "{v[n]}" "{v[n + 1]}"' for n in range(0, 200, 2))),
    "node": (LABELS, GAME, lambda v: "[\n" + lines(v, "  {!r},") + "]"),
    "binary words": (DICE, "randint:low=1,high=7", lambda v: lines(v, "{:b}")),
    "list of numbers": (DICE, "choice:1,2,3,4,5,6", lambda v: str(v.tolist())),
    "list of UUIDs": (IDS, "uuid4", str),
    "list of orders": (ORDERS, "permutation:n=4", str),
}


@pytest.mark.parametrize("form", FILES)
def test_a_file_gives_what_its_values_give_in_memory(form, tmp_path):
    values, dist, write = FILES[form]
    (path := tmp_path / "data.csv").write_text(write(values), "utf-8")
    assert measured(path, dist) == measured(values, dist)


def test_a_header_is_noted_once_and_a_zero_that_comes_again_is_none(tmp_path):
    (path := tmp_path / "data.csv").write_text(csv(COUNTS))
    notes = prngaudit.sampler(path, dist="multinomial:n=10,p=2/3/5", only="ks").source.notes
    assert [note for note in notes if "header" in note] == ["Line 1 is read as a title or header: '0,1,2'."]
    path.write_text(lines([0, *STEPS, 0]))
    assert measured(path, "discrete:p=1/1,values=-1/1")[0] == "fail"


def test_words_are_not_cut_into_digits(tmp_path):
    (path := tmp_path / "data.txt").write_text(lines(np.random.default_rng(1).integers(0, 2**63, 20)))
    assert measured(path, "randint:low=0,high=10")[0] == "fail"


def test_a_list_that_numpy_shortened_is_refused(tmp_path):
    (path := tmp_path / "data.txt").write_text(str(np.array(LABELS * 9)))
    with pytest.raises(prngaudit.InputError, match="left out"):
        measured(path, GAME)


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
@pytest.mark.parametrize(
    ("method", "dist"),
    [
        ("normal", "norm"),
        ("uniform", "uniform"),
        ("exponential", "expon"),
        ("lognormal", "lognorm:s=1"),
        ("poisson", "poisson:mu=1"),
    ],
)
def test_numpys_samplers(make, method, dist):
    one = getattr(make(1), method)
    assert measured(getattr(make(1), method), dist, n=200) == measured([one() for _ in range(200)], dist)


@pytest.mark.parametrize("make", [random.Random, np.random.default_rng, np.random.RandomState])
def test_a_generator_gives_floats_or_words_or_is_refused(make):
    twin = make(1)
    assert measured(make(1), "uniform", n=200) == measured([twin.random() for _ in range(200)], "uniform")
    bits = 64 if make is np.random.default_rng else 32
    assert measured(make(1), f"randint:low=0,high=2^{bits}", n=200)[0] == "pass"
    for dist in ("norm", "randint:low=0,high=2", "choice:a,b"):
        with pytest.raises(prngaudit.InputError, match="generator of raw words"):
            measured(make(1), dist)


def test_floats_that_are_not_the_generators_own_are_refused():
    class Stuck(random.Random):
        def getrandbits(self, bits):
            return 0

    for source, cause in ((Stuck(), "raw words"), ("minstd", "generator of whole numbers")):
        with pytest.raises(prngaudit.InputError, match=cause):
            measured(source, "uniform")


def unit_vector(n):
    return (v := np.random.normal(size=n)) / np.linalg.norm(v)


@pytest.mark.parametrize(
    ("function", "dist", "size"),
    [
        (unit_vector, "sphere:dim=3", 3),
        (lambda rng, n: rng.dirichlet(np.ones(n)), "simplex:dim=4", 4),
        (lambda n: random.sample(range(n), n), "permutation:n=5", 5),
        (lambda rng, n: rng.permutation(n), "permutation:n=5", 5),
        (lambda length: "".join(random.choices("abc", k=length)), "string:alphabet=a-c,length=20", 20),
    ],
)
def test_an_argument_that_is_the_length_of_a_sample(function, dist, size):
    report = prngaudit.sampler(function, dist=dist, n=500, seed=1, only="ks")
    assert (report.verdict, report.values) == ("pass", 500)
    assert report.source.format.endswith(f" = {size}")


@pytest.mark.parametrize(
    ("function", "dist", "argument"),
    [
        (lambda n: random.sample(range(n), 6), "subset:n=49,k=6", "`n` = 500"),
        (lambda rng, n: rng.permutation(n), "permutation:n=52,k=5", "`n` = 64"),
        (lambda seed, n: unit_vector(n), "sphere:dim=3", "`n` = 500"),
        (lambda n: random.sample(range(52), n), "subset:n=52,k=5", "`n` = 500"),
        (lambda dim: unit_vector(dim), "sphere:dim=3", "`dim` = 1"),
    ],
)
def test_an_argument_in_doubt_is_named(function, dist, argument):
    with pytest.raises(prngaudit.AuditError, match=f"was called with {argument},"):
        measured(function, dist, n=500)


def test_an_argument_that_counts_samples_still_does():
    for function, dist in (
        (lambda n: [unit_vector(3) for _ in range(n)], "sphere:dim=3"),
        (lambda n: [card for _ in range(n // 5) for card in random.sample(range(5), 5)], "permutation:n=5"),
    ):
        assert "made once" in prngaudit.sampler(function, dist=dist, n=500, seed=1, only="ks").source.format


def test_a_slash_is_a_fraction_in_one_number_and_parts_a_list():
    assert parse_distribution("expon:scale=1/3").sf(np.array(1.0)) == pytest.approx(np.exp(-3))
    assert "there are 4: the value 1 with probability 0.1111, 2 " in parse_distribution("discrete:p=1/3/2/3").notes[0]
    for scale in ("1/0", "1/2/3", "1/2^31-1", "1/2*3", "1/"):
        with pytest.raises(prngaudit.InputError, match="scale of expon"):
            parse_distribution(f"expon:scale={scale}")


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
@pytest.mark.parametrize("body", [lines(LABELS), f"{LABELS}\n"])
@pytest.mark.parametrize("form", ["```\n{}```\n", "Here they are:\n\n```text\n{}```\n\nAnything else?"])
def test_labels_in_a_markdown_fence(form, body, name, tmp_path):
    (tmp_path / name).write_text(form.format(body))
    assert measured(tmp_path / name, GAME) == measured(LABELS, GAME)


@pytest.mark.parametrize(
    ("label", "encoding"), [("меч", "cp1251"), ("剣", "shift_jis"), ("剑", "gbk"), ("épée", "cp850")]
)
def test_labels_in_a_code_page_are_refused(label, encoding, tmp_path):
    (tmp_path / "a.txt").write_text(lines(LABELS).replace("rock", label), encoding)
    with pytest.raises(prngaudit.InputError, match="is not in UTF-8"):
        measured(tmp_path / "a.txt", GAME.replace("rock", label))


def test_a_wrong_label_still_fails_in_any_encoding(tmp_path):
    path, dist = tmp_path / "a.txt", GAME.replace("rock", "épée")
    for last, encoding, verdict in [("", "cp1252", "pass"), ("None", "cp1252", "fail"), ("écu", "utf-8", "fail")]:
        path.write_text(lines(LABELS).replace("rock", "épée") + last, encoding)
        assert measured(path, dist)[0] == verdict


@pytest.mark.parametrize("text", [lines(LABELS, "- {}"), lines(LABELS, "<li>{}</li>")])
def test_a_file_without_one_label_is_refused(text, tmp_path):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(prngaudit.InputError, match="no label of --dist"):
        measured(tmp_path / "a.txt", GAME)


def test_sentences_are_no_deals(tmp_path):
    (tmp_path / "a.txt").write_text(lines(DICE, "You rolled a {}?"))
    with pytest.raises(prngaudit.InputError) as refusal:
        prngaudit.audit(tmp_path / "a.txt")
    assert "permutation" not in str(refusal.value)


def test_multinomial_says_how_its_slashes_were_read():
    for p, count in (("2/3/5", 1), ("0.2/0.3/0.5", 0)):
        notes = prngaudit.sampler(COUNTS, dist=f"multinomial:n=10,p={p}", only="ks").source.notes
        assert sum("there are 3, with the probabilities 0.2, 0.3, 0.5." in note for note in notes) == count
