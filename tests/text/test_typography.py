"""Curled apostrophes and invisible characters change no answer, in any task."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu import Glosser, Inflector, Segmenter
from morphgpu.text.symbols import encode
from morphgpu.text.typography import INVISIBLES, plain

STEMS = ["ta'm", "ke'l", "no'r", "pi's", "wu'n", "sa'k", "lo'p"]
RETYPINGS = {
    "curled": lambda word: word.replace("'", "’"),
    "soft hyphen": lambda word: f"{word[:1]}\xad{word[1:]}",
    "word joiner": lambda word: f"{word[:-1]}\u2060{word[-1:]}",
    "direction marks": lambda word: f"\u200e{word}\u200f",
}


@pytest.fixture(params=RETYPINGS)
def retyped(request):
    return RETYPINGS[request.param]


@given(st.lists(st.text("ab'’é" + INVISIBLES, min_size=1, max_size=6).filter(lambda word: word.strip(INVISIBLES))))
def test_a_word_has_the_symbols_of_its_plain_form_and_keeps_its_spelling(words):
    text = encode(words + list(map(plain, words)))
    typed, bare = text.words.split_at(len(words))
    assert typed.keys() == bare.keys()
    segmented = text.segment(np.ones(len(text.words.values), bool))
    assert list(map("".join, segmented))[: len(words)] == words


@pytest.mark.parametrize("measure", ["perez", "levenshtein", "osa"])
@pytest.mark.parametrize("fold", [None, "order,marks"])
def test_similarity(retyped, measure, fold):
    words = [*STEMS, "b'a ab"]
    typed = list(map(retyped, words))
    expected = morphgpu.similarity_matrix(words, measure=measure, fold=fold)
    for left, right in [(typed, words), (words, typed)]:
        np.testing.assert_array_equal(morphgpu.similarity_matrix(left, right, measure=measure, fold=fold), expected)
    groups = morphgpu.group_words(words + typed, measure=measure, fold=fold, min_score=1)
    assert groups.tolist() == list(range(len(words))) * 2


@pytest.mark.parametrize("canonical", [False, True])
def test_segmentation(retyped, canonical):
    examples = [(stem + ending, [stem, ending]) for stem in STEMS[:-1] for ending in ("ki", "nu")]
    segmenter = Segmenter(canonical=canonical).fit([], examples)
    words = [STEMS[0] + "ki", STEMS[-1] + "nu"]
    typed = list(map(retyped, words))
    assert [list(map(plain, morphs)) for morphs in segmenter.segment(typed)] == [[STEMS[0], "ki"], [STEMS[-1], "nu"]]
    assert list(map("".join, segmenter.surface(typed))) == typed
    marked = segmenter.segment_text(" ".join(typed), marker="|")
    assert plain(marked) == f"{STEMS[0]}|ki {STEMS[-1]}|nu" and marked.replace("|", "") == " ".join(typed)


def test_an_example_need_not_type_its_word_and_its_morphs_alike(retyped):
    segmenter = Segmenter("perez").fit([], [(retyped("ta'mki"), ["ta'm", "ki"])])
    assert not segmenter.skipped_examples and segmenter.segment(["ta'mki"]) == [["ta'm", "ki"]]


def test_an_older_alphabet_with_both_apostrophes_keeps_them_apart():
    assert encode(["a'", "a’"]).in_alphabet(["’", "a", "'"]).words.values.tolist() == [1, 2, 1, 0]


@pytest.mark.parametrize("method", ["astra", "tasr"])
def test_inflection(retyped, method):
    inflector = Inflector(method).fit([*((stem, stem + "ki") for stem in STEMS[:-1]), ("o'x", "o'xen")])
    forms = inflector.inflect([retyped("o'x"), retyped(STEMS[-1]), "mu'm"])
    apostrophe = "’" if "’" in retyped("'") else "'"
    assert forms == [f"o{apostrophe}xen", f"lo{apostrophe}pki", "mu'mki"]


def test_glossing(retyped):
    glosser = Glosser().fit([("ta' selo", "ta' selo", "fish sleep"), ("ta pata", "ta pata", "1SG run")])
    typed = retyped("ta'")
    [sentence] = glosser.gloss([f"{typed} pata"])
    assert (sentence.gloss_line, sentence.words[0].form) == ("fish run", typed)


@pytest.mark.parametrize("ipa", [False, True])
def test_cognates_and_alignment(retyped, ipa):
    rows = [("A", "x", "ta'ma"), ("B", "x", retyped("ta'ma"))]
    first, second = morphgpu.cognate_sets(rows, ipa=ipa)
    assert first.set == second.set and first.alignment == list(map(plain, second.alignment))
    [pair] = morphgpu.align([("ta'ma", retyped("ta'ma"))], method="symbols", ipa=ipa)
    assert "" not in pair.source_segments + pair.target_segments and len(pair.target_segments) == 5


@pytest.mark.parametrize("words", [["バス", "パス", "ハス"], ["สุข", "สูข", "สข"], ["क्ष", "कष"]])
def test_a_mark_that_makes_another_letter_is_not_folded(words):
    groups = morphgpu.group_words([*words, "café", "cafe"], measure="osa", fold="marks", min_score=1)
    assert groups.tolist() == [*range(len(words)), len(words), len(words)]
