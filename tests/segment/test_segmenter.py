"""What every method promises."""

import logging
import re

import morfessor
import numpy as np
import pytest
from tokenizers import Tokenizer

import morphgpu
from morphgpu import InputError, Segmenter

from ..made_up import invented_language

ODD = ["L'eau", "e-mail", "B52s", "ñandu\u0301es", "\u0301a", "Ωμέγα", "a", "two words", "x" * 128, "👩‍👩‍👧s"]


def test_examples_that_do_not_spell_their_words_are_reported(caplog):
    examples = [("cats", "cat s"), ("mice", ["mouse", "s"]), ("Maße", ["mas", "se"])]
    with caplog.at_level(logging.WARNING, "morphgpu"):
        segmenter = Segmenter().fit(None, examples)
    assert segmenter.skipped_examples == [1, 2]
    assert "left out 2 of 3" in caplog.text
    assert Segmenter().fit(None, [("e-mails", "e-mail s")]).examples == [["e-mail", "s"]]


@pytest.mark.parametrize("method", ["crf", "lexicon", "perez", "perez-genetic", "harris", "kazakov", "gelbukh"])
def test_every_method_joins_to_the_word_and_survives_saving(method, segmented, spanish, tmp_path):
    options = {
        "gelbukh": {"generations": 5, "prefixes": True},
        "perez-genetic": {"generations": 3, "population": 8},
    }.get(method, {})
    examples = segmented[:30] if method in ("crf", "perez", "perez-genetic") else None
    first, second = (Segmenter(method, threads=threads, **options).fit(spanish[:3000], examples) for threads in (1, 2))
    words = [*ODD, *spanish[2990:3010]]
    found = first.segment(words)
    assert list(map("".join, found)) == words
    assert all(morph and morph[0] != "\u0301" for morphs in found for morph in morphs[1:])
    assert first.segment([]) == first.best([], k=2) == []
    first.save(tmp_path / "a")
    second.save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    loaded = morphgpu.load(tmp_path / "a")
    assert loaded.segment(words) == found
    if method != "perez-genetic":
        assert [row[0].morphs for row in loaded.best(words[:7], k=2)] == found[:7]


@pytest.mark.parametrize("method", ["lexicon", "harris", "kazakov", "gelbukh"])
@pytest.mark.parametrize("words", [[], ["a"], ["casa", "perro"]])
def test_a_tiny_list_gives_whole_words_and_says_why(method, words, caplog):
    with caplog.at_level(logging.WARNING, "morphgpu"):
        assert Segmenter(method).fit(words).segment([*words, "otros"]) == [[word] for word in [*words, "otros"]]
    assert "too small" in caplog.text


def test_exports_open_in_the_real_libraries(tmp_path):
    words = list(invented_language(1100))
    segmenter = Segmenter().fit(words)
    found = segmenter.segment(words)
    segmenter.export_tokenizer(tmp_path / "tokenizer.json", words)
    tokenizer = Tokenizer.from_file(str(tmp_path / "tokenizer.json")).compile()
    pieces = [[piece.lstrip("▁") for piece in tokenizer.decode_tokens(tokenizer.encode(word).ids)] for word in words]
    assert np.mean([tokens == morphs for tokens, morphs in zip(pieces, found, strict=True)]) > 0.9
    assert tokenizer.decode(tokenizer.encode("kaz tuk").ids) == "kaz tuk"
    segmenter.export_morfessor(tmp_path / "model.txt", dict.fromkeys(words, 3))
    rows = list(morfessor.MorfessorIO("utf-8").read_segmentation_file(str(tmp_path / "model.txt")))
    assert [(count, list(morphs)) for count, _, morphs in rows] == [(3, morphs) for morphs in found]
    morfessor.BaselineModel().load_segmentations(rows)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Segmenter().segment(["a"]), "call fit"),
        (lambda: Segmenter("perez").fit(["a"]), "needs examples"),
        (lambda: Segmenter("harris").fit(["a"], ["a-b"]), "leave out the examples"),
        (lambda: Segmenter("harris", speed=3), "no option speed"),
        (lambda: Segmenter("kazakov", mutation=2), "from 0 to 1"),
        (lambda: Segmenter().fit("word"), "one string"),
        (lambda: Segmenter().fit(None, ["a-b", None]), "position 1"),
        (lambda: Segmenter("harris").fit(["a"]).confidences(["a"]), "no probabilities"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_list_of_two_strings_is_morphs_unless_it_is_a_word_with_its_segmentation():
    def fitted_on(*examples):
        return Segmenter("perez").fit([], examples).examples

    assert fitted_on(["orang", "orang"], ["ber", "jalan"]) == [["orang", "orang"], ["ber", "jalan"]]
    assert fitted_on(["sol", "sol"], ["soles", "sol es"]) == [["sol"], ["sol", "es"]]


def test_a_word_with_no_count_is_exported_once(tmp_path):
    Segmenter("perez").fit([], ["viv-ir"]).export_morfessor(tmp_path / "model", {"vivir": None})
    assert (tmp_path / "model").read_text() == "1 viv + ir\n"


def test_the_best_of_a_genetic_search_is_what_it_found():
    examples = ["viv-i-mos", "com-e-re-mos", "gat-it-o-s", "perr-a-s", "cant-a-ba-n"]
    words = ["perritas", "cantaremos", "comeremos", "gatitas"]
    crippled = Segmenter("perez-genetic", population=2, generations=1).fit([], examples)
    firsts = [first for first, _ in crippled.best(words, k=2)]
    assert (
        [first.morphs for first in firsts]
        == crippled.segment(words)
        != Segmenter("perez").fit([], examples).segment(words)
    )
    for word, (morphs, score) in zip(words, firsts, strict=True):
        assert score == pytest.approx(
            next(value for found, value in crippled.segmentations(word) if found == morphs), abs=1e-6
        )


def test_a_list_past_the_budget_is_learnt_from_in_part(spanish, monkeypatch, caplog):
    monkeypatch.setattr("morphgpu.segment.methods.defaults.lexicon.MAX_COUNTED_SYMBOLS", 9000)
    found = Segmenter().fit(spanish[:3000]).segment(spanish[:3000])
    assert re.search(r"learning from 1,0\d\d of the 3,000 words", caplog.text)
    assert list(map("".join, found)) == spanish[:3000]
