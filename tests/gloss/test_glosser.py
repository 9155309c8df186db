import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import morphgpu
from morphgpu import Glosser, InputError
from morphgpu.base.reranker import Candidates
from morphgpu.gloss import candidates
from morphgpu.gloss import glosser as glosser_module
from morphgpu.io import corpora

from .. import optional
from ..made_up import glossed_sentences

TRAINING = glossed_sentences(150)


@pytest.fixture(scope="module")
def glosser():
    return Glosser().fit(TRAINING)


def glosses(glosser, *sentences):
    return [sentence.gloss_line for sentence in glosser.gloss(sentences)]


def test_new_sentences_from_the_text_alone(glosser):
    gold = glossed_sentences(60, seed=1)
    found = glosser.gloss([text for text, *_ in gold])
    assert morphgpu.evaluate(gold, found, task="gloss").scores["word_accuracy"] > 85
    assert sum(sentence.morph_line == row[1] for sentence, row in zip(found, gold, strict=True)) > 54


def test_a_gloss_is_chosen_by_its_word_its_sentence_and_the_translation(glosser):
    assert glosses(glosser, "tamuki na wiroki") == ["dog-PL ERG see-PST"]
    assert glosses(glosser, "na tamu") == ["NEG dog"]
    pairs = [("kelo na wiroki", "the river saw"), ("kelo na wiroki", "the stone saw")]
    assert glosses(glosser, *pairs) == ["river ERG see-PST", "stone ERG see-PST"]


def test_an_unknown_stem_stays_unknown_unless_the_translation_has_it(glosser):
    [alone] = glosser.gloss(["tamu na zuxvaki"])
    assert alone.gloss_line.startswith("dog ERG ???")
    assert [word.confidence > 0 for word in alone.words] == [True, True, False]
    assert glosses(glosser, ("Bertold na wiroki", "Bertold saw")) == ["Bertold ERG see-PST"]


def test_what_is_given_stays(glosser):
    [sentence] = glosser.gloss([("tamuki na wiroki", "tamuki na wiro=ki", "puppy *** ***")])
    assert (sentence.morph_line, sentence.gloss_line) == ("tamuki na wiro=ki", "puppy ERG see=PST")
    assert [word.is_guess for word in sentence.words] == [False, True, True]
    assert glosser.gloss([sentence]) == [sentence]


def test_hypotheses_teach_nothing(glosser):
    with pytest.raises(InputError, match="no glossed words"):
        Glosser().fit(glosser.gloss(["tamu na wiroki"]))


@pytest.mark.parametrize(("gloss_line", "expected"), [("a-B , c .", "c , a-B ."), ("a-B c", "c a-B")])
def test_punctuation_is_repeated_if_the_examples_do_so(gloss_line, expected):
    glosser = Glosser().fit([("xy , z .", "x-y , z .", gloss_line)])
    assert glosses(glosser, "Z , xy .") == [expected]


def test_words_with_no_morph_line_are_learnt_whole():
    glosser = Glosser().fit(optional.module("pandas").DataFrame({"glosses": ["dog-PL sleep"], "text": ["собаки спят"]}))
    assert glosses(glosser, "Спят собаки!") == ["sleep dog-PL"]


def test_odd_sentences(glosser):
    found = glosses(glosser, "", "...", "q" * 500, ("猫 tamu", "?"))
    assert found == ["", "", "???", "??? dog"]
    with pytest.raises(InputError, match="position 1 is 7"):
        glosser.gloss(["tamu", 7])


def test_a_saved_model_answers_alike_on_every_backend(glosser, backend, tmp_path):
    glosser.save(tmp_path / "model")
    sentences = [("Bertold na tamulaki", "Bertold and the dogs")]
    assert morphgpu.load(tmp_path / "model", backend=backend).gloss(sentences) == glosser.gloss(sentences)


def test_the_same_input_gives_the_same_file(tmp_path):
    for name in "ab":
        Glosser().fit(morphgpu.read_interlinear(corpora.path("turkish.glossed.txt"))).save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_no_gloss_is_invented(glosser):
    chance = random.Random(0)
    texts = [" ".join("".join(chance.choices("tamukiwroen", k=7)) for _ in range(4)) for _ in range(30)]
    found = {morph.gloss for sentence in glosser.gloss(texts) for word in sentence.words for morph in word.morphs}
    assert "???" in found <= {"???", *(entry.gloss for entry in glosser.glossary)}


LINES = st.lists(st.sampled_from(["ta", "ta-ki", "Ta", "ki=u", "-", "???", "***", "ß", "∅", "x" * 120]), max_size=3)


@settings(max_examples=15)
@given(st.lists(st.tuples(*[LINES.map(" ".join)] * 4), max_size=4))
def test_any_examples_are_learnt_and_every_open_word_gets_a_gloss(rows):
    glosser = Glosser().fit([("taki", "ta-ki", "dog-PL", ""), *rows])
    found = glosser.gloss([(text, translation) for text, _, _, translation in rows])
    assert all(word.gloss for sentence in found for word in sentence.words)


def test_accuracy_by_hand():
    gold = [("a b .", "a b-c .", "A B-C ."), ("d", "d", "D"), ("e", "e", "???")]
    found = morphgpu.evaluate(gold, [("a b .", "a b-c .", "A B-X ."), ("e", "e", "E")], task="gloss")
    assert (found.scores["word_accuracy"], found.scores["morpheme_accuracy"], found.missing) == (50, 60, ["d"])


def test_punctuation_between_two_words_is_no_morph(glosser):
    [apart] = glosser.gloss(["tamu wiroki"])
    assert glosses(glosser, "tamu—wiroki", "tamu...wiroki") == [apart.gloss_line] * 2
    assert glosses(glosser, "tamu,wiroki") == [apart.gloss_line.replace(" ", "-")]
    assert glosses(Glosser().fit([("a:b c", "a:b c", "x y")]), "a:b") == ["x"]


def test_scoring_the_translations_terms_in_batches_changes_nothing(glosser, monkeypatch):
    texts = [(f"{text} Bolanda qux", f"{translation} at Bolanda") for text, _, _, translation in TRAINING[:20]]
    found = [word for sentence in glosser.gloss(texts) for word in sentence.words]
    assert any("Bola" in word.gloss for word in found)

    class Unpruned(candidates.GlossCandidates):
        def __init__(self, *arguments):
            super().__init__(*arguments[:-1])

        option_scores = Candidates.option_scores

    for patch in [(candidates, "_TERMS_PER_BATCH", 7), (glosser_module, "GlossCandidates", Unpruned)]:
        monkeypatch.setattr(*patch)
        expected = [word for sentence in glosser.gloss(texts) for word in sentence.words]
        assert [word.morphs for word in found] == [word.morphs for word in expected]
        assert [word.confidence for word in found] == pytest.approx([word.confidence for word in expected])


def test_a_very_long_sentence_is_glossed_in_pieces(glosser, monkeypatch):
    text = " ".join(row[0] for row in TRAINING[:10])
    [whole] = glosser.gloss([text])
    monkeypatch.setattr("morphgpu.gloss.sentences._MAX_WORDS", 8)
    [pieced] = glosser.gloss([text])
    assert (pieced.text, pieced.morph_line) == (text, whole.morph_line)
