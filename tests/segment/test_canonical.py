import pickle
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu import InputError, Segmenter
from morphgpu.backends import Backend
from morphgpu.segment.canonical.changes import SEPARATOR, Change
from morphgpu.segment.canonical.projection import project
from morphgpu.text.hashes import Hashed, joined

from ..made_up import word_lists


def language(count, seed):
    """A last y turns to i before a suffix, a last e drops before a vowel, and the prefix kon is kom before b."""
    chance = random.Random(seed)
    rows = {}
    for _ in range(count):
        stem = "".join(chance.choice("bdglrstv") + chance.choice("aou") for _ in range(2)) + chance.choice(
            ["ly", "ke", "p"]
        )
        rows[stem] = [stem]
        for suffix in chance.sample(["ness", "ing", "ful", "er"], 2):
            spelt = stem[:-1] + {"y": "i", "e": "e" * (suffix[0] not in "ie"), "p": "p"}[stem[-1]] + suffix
            rows[spelt] = [stem, suffix]
        rows[("kom" if stem[0] == "b" else "kon") + spelt] = ["kon", stem, suffix]
    return rows


TRAINING, NEW = language(60, 0), language(30, 1)


@pytest.fixture(scope="module")
def state():
    return Segmenter(canonical=True).fit([*TRAINING, *NEW], TRAINING)


@given(word_lists("abж\U0001f600", 6, 5, shortest=0), st.integers(0, 7))
def test_parts_and_joins_hash_as_the_strings_do(strings, size):
    hashed = Hashed(strings)
    assert hashed.beginnings(size).tolist() == Hashed([string[:size] for string in strings]).whole.tolist()
    assert hashed.endings(size).tolist() == Hashed([string[::-1][:size][::-1] for string in strings]).whole.tolist()
    both = Hashed([one + other for one, other in zip(strings, strings[::-1], strict=True)])
    assert joined(hashed.whole, hashed.lengths, hashed.whole[::-1]).tolist() == both.whole.tolist()
    assert len(set(hashed.whole.tolist())) == len(set(strings))


@given(st.text("abáé", min_size=1, max_size=6), st.text("abáé", min_size=1, max_size=6))
def test_a_change_gives_what_it_was_taken_from(piece, restored):
    assert Change.between(piece, restored).applied_to(piece) == restored


def test_projection_finds_the_pieces():
    examples = [("unhappiness", ["un", "happy", "ness"]), ("Tramitó", ["trámite", "ar", "ó"]), ("went", ["go", "ed"])]
    happy, hidden, suppletive = project(examples, Backend(1))
    assert happy == (["un", "happi", "ness"], ["un", "happy", "ness"])
    assert hidden == (["Tramit", "ó"], [f"trámite{SEPARATOR}ar", "ó"])
    assert "".join(suppletive.pieces) == "went"
    assert SEPARATOR.join(suppletive.restored) == f"go{SEPARATOR}ed"


def test_new_words_get_their_morphemes_and_their_pieces_spell_them(state):
    words = [word for word in NEW if word not in TRAINING]
    found = state.segment(words)
    assert sum(morphs == NEW[word] for word, morphs in zip(words, found, strict=True)) > 0.93 * len(words)
    assert list(map("".join, state.surface(words))) == words
    assert [k_best[0].morphs for k_best in state.best(words, k=3)] == found
    assert all(0 < chance <= 1.001 for chance in state.word_confidences(words))
    assert state.skipped_examples == []
    assert state.segment([]) == []


def test_training_words_capitals_and_unknown_letters(state):
    assert state.segment(list(TRAINING)) == state.examples == list(TRAINING.values())
    assert state.segment(["Bagaliness", "ж"]) == [["Bagaly", "ness"], ["ж"]]
    assert state.segment_text("Bagaliness!", marker="|") == "Bagali|ness!"


def test_a_model_is_kept_whole(state, tmp_path):
    state.save(tmp_path / "model")
    loaded = morphgpu.load(tmp_path / "model", backend="numpy")
    words = [word for word in NEW if len(word) == 8]
    assert loaded.canonical
    assert loaded.segment(words) == state.segment(words) == pickle.loads(pickle.dumps(state)).segment(words)


def test_one_example_is_enough_and_none_is_not():
    assert Segmenter(canonical=True).fit(None, [("tries", "try s")]).segment(["tries"]) == [["try", "s"]]
    with pytest.raises(InputError, match="learnt from examples"):
        Segmenter(canonical=True).fit(["a"])
    with pytest.raises(InputError, match="method crf"):
        Segmenter("harris", canonical=True)


def test_the_command_line(shell):
    shell.write("examples", "".join(f"{word}\t{' '.join(morphemes)}\n" for word, morphemes in TRAINING.items()))
    flags = "--examples", "examples", "--canonical", "--surface", "--word-confidence", "--report", "page.html"
    ((*row, chance),) = shell("segment", "-", *flags, stdin="bagaliness\n")
    assert row == ["bagaliness", "bagaly ness", "bagali ness"]
    assert 0.5 < float(chance) <= 1
    assert "Morphemes" in shell.read("page.html")
    shell("segment", "-", "--examples", "examples", stdin="bagaliness\n")
    assert "--canonical" in shell.err


def test_a_saved_model_may_be_given_the_flag_only_if_it_is_canonical(shell):
    samples = Path(__file__).parent.parent / "samples"
    found = shell("segment", "-", "--model", samples / "canonical-v2.model", "--canonical", stdin="making\n")
    assert found == [["making", "make ing"]]
    shell("segment", "-", "--model", samples / "crf-v1.model", "--canonical", stdin="making\n", code=2)
    assert "surface morphs" in shell.err
