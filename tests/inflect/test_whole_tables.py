"""Paradigms, analyses and confidences."""

import random

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, InputError
from morphgpu.base.model import fitted_state
from morphgpu.io import corpora

from ..made_up import harmonic

VERBS = [
    (stem + "ar", stem + end, tags) for stem in ("cant", "habl", "mir") for end, tags in [("o", "V;SG"), ("an", "V;PL")]
]
NOUNS = [(noun, noun + end, tags) for noun in ("gato", "perro", "libro") for end, tags in [("", "N;SG"), ("s", "N;PL")]]


@pytest.mark.parametrize("method", ["transducer", "astra", "tasr"])
def test_a_paradigm_has_the_cells_of_its_part_of_speech(method):
    inflector = Inflector(method).fit([*VERBS, *NOUNS, ("ir", "voy", "V;SG")])
    tables = inflector.paradigms(["nadar", "dedo", "ir"])
    assert [[(form, is_taught) for form, _, is_taught in table] for table in tables[:2]] == [
        [("nado", False), ("nadan", False)],
        [("dedo", False), ("dedos", False)],
    ]
    assert [(cell.tags, cell.is_taught) for cell in tables[2]] == [("V;SG", True), ("V;PL", False)]
    assert tables[2][0].form == "voy"
    assert [[cell.tags for cell in table] for table in inflector.paradigms(["mar"] * 2, ["N;PL", "X"])] == [
        ["N;PL"],
        [],
    ]


@pytest.mark.parametrize("method", ["transducer", "astra"])
def test_one_attested_form_tells_the_class_of_the_others(method):
    probability = random.Random(0)
    stems = list(dict.fromkeys(stem for stem, _, _ in harmonic(90, 5)))
    endings = {
        stem: probability.choice([("u", "uri"), ("i", "ele")]) for stem in stems
    }  # nothing in a stem tells which
    rows = [(stem, stem + endings[stem][0], "N;SG") for stem in stems]
    rows += [(stem, stem + endings[stem][1], "N;PL") for stem in stems[30:]]
    inflector = Inflector(method).fit(rows)
    right = np.array([stem + endings[stem][1] for stem in stems[:30]])
    filled = [table[1].form for table in inflector.paradigms(stems[:30])]
    assert (right == filled).mean() >= 0.8
    assert (right == filled).sum() > (right == inflector.inflect(stems[:30], "N;PL")).sum()


def test_a_bare_form_gets_its_lemma_and_tags():
    inflector = Inflector("astra").fit(harmonic(600, 0))
    lemmas, forms, tags = zip(*harmonic(50, 1), strict=True)
    found = inflector.analyse(forms, k=3)
    firsts = [(analyses[0].lemma, set(analyses[0].tags.split(";"))) for analyses in found]
    assert (
        sum(first == (lemma, set(bundle.split(";"))) for first, lemma, bundle in zip(firsts, lemmas, tags, strict=True))
        >= 45
    )
    assert all(
        sum(scores := [one.score for one in analyses]) < 1.001 and scores == sorted(scores)[::-1] for analyses in found
    )
    assert inflector.analyse([]) == []


def test_an_attested_form_is_analysed_as_given_however_irregular():
    inflector = Inflector("tasr").fit([*VERBS, ("ir", "voy", "V;SG")])
    assert [analyses[0][:2] for analyses in inflector.analyse(["voy", "nadan"])] == [("ir", "V;SG"), ("nadar", "V;PL")]


def test_a_lemmatiser_can_do_neither():
    with pytest.raises(InputError, match="without reverse"):
        Inflector("tasr", reverse=True).fit(VERBS).analyse(["canto"])


def test_a_confidence_is_how_often_such_forms_are_right(tmp_path):
    def noisy(seed):
        """One bundle is regular, and in the other three forms in ten have an ending that nothing predicts."""
        probability = random.Random(seed)
        stems = dict.fromkeys(stem for stem, _, _ in harmonic(560, seed))
        rows = [(stem, stem + probability.choices(["s", "en", "x"], [70, 15, 15])[0], "PL") for stem in stems]
        return rows + [(stem, stem + "ik", "DIM") for stem in stems]

    inflector = Inflector(updates=300).fit(noisy(0))
    seen = {lemma for lemma, _, _ in inflector.examples}
    lemmas, forms, tags = map(np.array, zip(*(row for row in noisy(1) if row[0] not in seen), strict=True))
    chances = np.array(inflector.confidences(lemmas, tags))
    is_right = forms == inflector.inflect(lemmas, tags)
    assert chances.mean() == pytest.approx(is_right.mean(), abs=0.07)
    doubtful, _, sure = np.array_split(np.argsort(chances), 3)
    assert is_right[doubtful].mean() < is_right[sure].mean() - 0.2
    assert inflector.confidences(sorted(seen)[:1], "PL") == [1]
    inflector.calibrate().save(tmp_path / "model")
    assert (
        fitted_state(morphgpu.load(tmp_path / "model")).calibration.tolist()
        == fitted_state(inflector).calibration.tolist()
    )


def test_the_command_line(shell):
    shell.write("known", "".join("\t".join(row) + "\n" for row in VERBS + NOUNS))
    flags = "--examples", "known", "--method", "tasr"
    assert shell("inflect", "-", *flags, "--paradigm", stdin="nadar\n") == [
        ["nadar", "nado", "V;SG"],
        ["nadar", "nadan", "V;PL"],
    ]
    assert shell("inflect", "-", *flags, "--analyse", stdin="dedos\n") == [["dedo", "dedos", "N;PL"]]
    assert [len(row) for row in shell("inflect", "-", *flags, "--analyse", "--best", 2, stdin="dedos\n")] == [4, 4]
    ((*row, probability),) = shell("inflect", "-", *flags, "--confidence", stdin="dedo\tN;PL\n")
    assert row == ["dedo", "dedos", "N;PL"]
    assert 0.5 < float(probability) < 1
    shell("inflect", "-", *flags, "--paradigm", "--analyse", code=2)
    assert "do not go together" in shell.err


def test_a_new_lemma_is_not_taken_for_a_like_one_among_few():
    inflector = morphgpu.Inflector("astra").fit(morphgpu.read_inflections(corpora.path("spanish.verbs.tsv")))
    found = inflector.analyse(["bebemos", "metes", "contamos"])
    assert [best.lemma for (best,) in found] == ["beber", "meter", "contar"]


def test_an_attested_analysis_counts_as_often_as_it_was_attested():
    rows = [("az", "a", "DET"), *[("a", "a", "DET")] * 99, *[("az", "az", "DET")] * 70, *NOUNS]
    (first, second), *_ = Inflector("tasr").fit(rows).analyse(["a"], k=2)
    assert (first.lemma, second.lemma) == ("a", "az")
    assert first.score == pytest.approx(99 * second.score)


def test_a_form_that_no_lemma_gives_has_no_analysis(shell):
    rows = [(stem, stem + "es", "PL") for stem in ("Strauss", "sol", "flor", "mar")]
    found = Inflector("tasr").fit(rows).analyse(["Strau", "panes", "q"], k=3)
    assert found == [[("", "", 0)], [("pan", "PL", 1)], [("", "", 0)]]
    shell.write("known", "".join("\t".join(row) + "\n" for row in rows))
    assert shell("inflect", "-", "--examples", "known", "--method", "tasr", "--analyse", stdin="q") == [["", "q", ""]]
    assert "1 form has no analysis" in shell.err


def test_in_reverse_a_sentences_first_word_has_the_lemma_of_its_small_form():
    rows = [(stem, form) for stem in ("walk", "jump", "play") for form in (stem + "ed", stem.title() + "ed")]
    rows += [("Anna", "Anna"), ("Boris", "Boris"), ("go", "went"), ("bill", "bills"), ("Bill", "Bills")]
    assert Inflector("tasr", reverse=True).fit(rows).inflect(["Went", "Bills", "Anna"]) == ["go", "Bill", "Anna"]
