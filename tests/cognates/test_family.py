import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu import InputError, align_sets, cognate_sets
from morphgpu.cognates.family import profiles, scorer
from morphgpu.cognates.family.distances import family_tree

from .. import optional
from ..made_up import invented_family

FAMILY = invented_family(60)


def partition(found):
    sets = {}
    for word in found:
        sets.setdefault(word.set, set()).add(word[:3])
    return set(map(frozenset, sets.values()))


def f_score(rows, **options):
    return morphgpu.evaluate(rows, cognate_sets(rows, **options), task="cognates").scores["bcubed_f1"]


def test_every_backend_finds_the_same(backend):
    rows = [(*row[:2], row[2][:7]) for row in FAMILY[:40]]
    assert list(cognate_sets(rows, backend=backend, seed=3)) == list(cognate_sets(rows, backend="numpy", seed=3))


def test_the_sets_of_an_invented_family():
    assert f_score(FAMILY) > 95
    assert f_score(FAMILY[:20]) > 90


def test_learning_finds_correspondences_that_no_table_has():
    changes = {"Alpha": {}, "Beta": {"p": "l", "t": "m", "k": "w"}, "Gamma": {"s": "n", "m": "k", "r": "p"}}
    rows = invented_family(200, changes=changes)
    alone = [word for first in range(0, 150, 3) for word in cognate_sets(rows[first : first + 3])]
    together = cognate_sets(rows)[:150]
    before, after = (morphgpu.evaluate(rows[:150], detected, task="cognates").scores for detected in (alone, together))
    assert after["bcubed_f1"] > max(before["bcubed_f1"] + 3, 93)


def test_rows_keep_their_order_which_changes_no_set():
    shuffled = random.Random(0).sample(FAMILY, len(FAMILY))
    found = cognate_sets(shuffled)
    assert [word[:3] for word in found] == [row[:3] for row in shuffled]
    assert partition(found) == partition(cognate_sets(FAMILY))


def test_a_higher_threshold_only_joins_sets_and_never_across_concepts():
    fine, usual, coarse = (partition(cognate_sets(FAMILY, threshold=value)) for value in (0.1, 0.65, 2))
    assert len(fine) > len(usual) > len(coarse) == 60
    assert all(any(small <= large for large in usual) for small in fine)


def test_working_in_small_blocks_changes_no_set(monkeypatch):
    whole = partition(cognate_sets(FAMILY))
    monkeypatch.setattr(scorer, "_CELLS_PER_BATCH", 1000)
    monkeypatch.setattr(profiles, "_CELLS_PER_BATCH", 1000)
    assert partition(cognate_sets(FAMILY)) == whole


def test_synonyms_and_missing_cells():
    rows = [("a", 1, "hant"), ("b", 1, None), ("b", 1, "hand"), ("b", 1, "pfote"), ("c", 2, "mano"), ("c", 1, "")]
    found = cognate_sets(optional.module("pandas").DataFrame(rows))
    assert [word.set for word in found] == [1, 0, 1, 2, 3, 0]
    assert found[1].alignment == []
    assert np.array_equal(found.shared, [[1, 1, np.nan], [1, 1, np.nan], [np.nan, np.nan, 1]], equal_nan=True)
    assert list(cognate_sets([])) == []


@pytest.mark.parametrize(
    ("forms", "options", "expected"),
    [
        (["tʰaːn", "tan"], {"ipa": True}, ["tʰ", "aː", "n"]),
        (["tʰ aː n", "t a n"], {}, ["tʰ", "aː", "n"]),
        ([["tʰ", "aː", "n"], ["t", "a", "n"]], {}, ["tʰ", "aː", "n"]),
        (["than", "tan"], {"digraphs": ["th"]}, ["th", "a", "n"]),
        (["ночь", "ніч"], {}, ["н", "о", "ч", "ь"]),
    ],
)
def test_notations(forms, options, expected):
    first, second = cognate_sets([("a", "x", forms[0]), ("b", "x", forms[1])], **options)
    assert (first.alignment, first.set) == (expected, second.set)


def test_given_sets_keep_their_numbers_unless_those_span_concepts():
    rows = [("a", "x", "hand", 7), ("b", "x", "mano", 7), ("c", "x", "hand", 0), ("a", "y", "fuss", 2)]
    assert [word.set for word in cognate_sets(rows, given_sets=True)] == [7, 7, 8, 2]
    rows[-1] = ("a", "y", "fuss", 7)
    assert [word.set for word in cognate_sets(rows, given_sets=True)] == [1, 1, 2, 3]


def test_patterns_are_the_sound_changes():
    found = cognate_sets(FAMILY, given_sets=True)
    [pattern] = [candidate for candidate in found.patterns if candidate.sounds.get("Alpha") == "k"]
    assert pattern.sounds == {"Alpha": "k", "Beta": "h", "Gamma": "tʃ", "Delta": "k"}
    concept, number = pattern.examples[0]
    assert any(word[1::2] == (concept, number) and {"k", "h"} & set(word.alignment) for word in found)
    assert cognate_sets([("a", "x", "hand")]).patterns == []


def test_the_tree_joins_the_nearest_first():
    shared = np.array([[1, 0.2, 0.9], [0.2, 1, 0.4], [0.9, 0.4, 1]])
    tree = family_tree(["a", "b", "c"], shared)
    assert sorted(branch.languages() for branch in tree.children) == [["a", "c"], ["b"]]
    assert tree.height == pytest.approx(0.7)


def test_a_set_is_aligned_as_a_whole():
    expected = ["v o l - d e m o r t", "v a l - d e m a r -", "v - l a d i m i r -", "w a l - - - m a r -"]
    [found] = align_sets([[row.replace("-", "").split() for row in expected]])
    assert [" ".join(sound or "-" for sound in row) for row in found] == expected


SOUNDS = st.sampled_from(["p", "t", "tʰ", "a", "i", "n", "⁵⁵", "+", "ж"])


@given(st.lists(st.lists(st.lists(SOUNDS, min_size=1, max_size=7), max_size=6), max_size=4))
def test_an_alignment_holds_its_words_and_no_empty_column(sets):
    for words, rows in zip(sets, align_sets(sets), strict=True):
        assert [list(filter(None, row)) for row in rows] == words
        assert all(map(any, zip(*rows, strict=True)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cognate_sets([("a", "hand")]), "rows"),
        (lambda: cognate_sets([("a", "x", "hand"), (None, "x", "hand")]), "languages"),
        (lambda: cognate_sets([("a", "x", ""), ("a", "x", "ab" * 70)]), "position 1"),
        (lambda: cognate_sets(FAMILY, threshold=3), "threshold"),
        (lambda: cognate_sets([(str(number), "x", "a") for number in range(10_001)]), "column of concepts"),
        (lambda: align_sets([["hand", "hant"]]), "list of sounds"),
        (lambda: align_sets([[["a"]], [["a"], []]]), "position 1 has 0 sounds"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_b_cubed_by_hand():
    gold = [(language, "x", "w", label) for language, label in zip("abcd", "1112", strict=True)]
    guess = [(language, "x", "w", label) for language, label in zip("abcd", "1122", strict=True)]
    scores = morphgpu.evaluate(gold, guess[::-1], task="cognates").scores
    assert scores["bcubed_precision"] == pytest.approx(100 * (1 + 1 + 1 / 2 + 1 / 2) / 4)
    assert scores["bcubed_recall"] == pytest.approx(100 * (2 / 3 + 2 / 3 + 1 / 3 + 1) / 4)
    assert morphgpu.evaluate(gold, guess[:3], task="cognates").missing == ["d w (x)"]
