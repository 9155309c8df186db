"""Edit trees, the smoothed counts and the tokeniser, against plain references."""

import random
import re
from collections import Counter
from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphgpu.core.strings import split_points
from morphgpu.lemmatise.edit_trees import COPY, IDENTITY, SUPPLETION, EditTree, EditTrees, edit_tree, is_well_formed
from morphgpu.lemmatise.endings import EndingModel, Endings, Forms
from morphgpu.lemmatise.tokeniser import Tokeniser
from morphgpu.lemmatise.witten_bell import WittenBell
from morphgpu.lemmatise.word_types import as_points

from ..made_up import word_lists


def plainly_applied(tree, form):
    prefix, suffix = (re.escape(part).replace(COPY, "(.)") for part in tree[:2])
    if tree == SUPPLETION or not (match := re.fullmatch(f"{prefix}(.+){suffix}", form)):
        return None
    copied = iter(match.groups())
    return "".join(next(copied) if letter == COPY else letter for letter in COPY.join(tree[2:]))


@pytest.mark.parametrize(
    ("form", "lemma", "tree"),
    [
        ("walked", "walk", "|ed||"),
        ("häuser", "haus", "?ä|er|?a|"),
        ("umgeschaut", "umschauen", "??ge|t|??|en"),
        ("kutyákat", "kutya", "|ákat||a"),  # the ending's own a is no part of the stem
    ],
)
def test_a_tree(form, lemma, tree):
    assert edit_tree(form, lemma) == EditTree(*tree.replace("?", COPY).split("|"))


@given(st.lists(st.tuples(*[st.text("abñ𝒜", min_size=1, max_size=7)] * 2), max_size=12), word_lists("abñ𝒜z", 8, 12))
def test_trees_fit_and_apply_as_patterns_do(pairs, others):
    trees = list(dict.fromkeys([IDENTITY, SUPPLETION, *(edit_tree(*pair) for pair in pairs)]))
    assert all(map(is_well_formed, trees))
    for form, lemma in pairs:
        assert plainly_applied(edit_tree(form, lemma), form) == (lemma if set(form) & set(lemma) else None)

    forms = [form for form, _ in pairs] + others
    edit_trees = EditTrees(trees)
    rows, numbers = edit_trees.matches(as_points(forms), np.ones(len(trees), bool))
    lemmas = edit_trees.apply(as_points(forms), rows, numbers)
    found = list(zip(rows, numbers, split_points(lemmas.values, lemmas.row_splits), strict=True))
    every = [
        (row, number, plainly_applied(tree, form))
        for row, form in enumerate(forms)
        for number, tree in enumerate(trees)
    ]
    assert found == [one for one in every if one[2]]


def plain_witten_bell(events, contexts, outcome, probability):
    for level, context in enumerate(contexts):
        counts = Counter(seen for its_contexts, seen in events if its_contexts[level] == context)
        weight = 2 * max(len(counts), 1)
        probability = (counts[outcome] + weight * probability) / (counts.total() + weight)
    return probability


def test_witten_bell():
    chance = np.random.default_rng(0)
    values, outcomes = chance.integers(20, size=60), chance.integers(4, size=60)

    def contexts(values):
        return [values * 0, values // 5, values]

    events = list(zip(zip(*contexts(values), strict=True), outcomes, strict=True))
    rows, asked = np.divmod(np.arange(25 * 5), 5)
    found = WittenBell(contexts(values), outcomes).refine(np.full(125, 0.2), contexts(np.arange(25)), rows, asked)
    expected = [plain_witten_bell(events, contexts(row), one, 0.2) for row, one in zip(rows, asked, strict=True)]
    assert found == pytest.approx(expected)
    assert found.reshape(25, 5).sum(axis=1) == pytest.approx(1)


def test_the_model_of_endings():
    chance = random.Random(0)

    def example():
        stem, ending = (
            "".join(chance.choices(letters, k=chance.randint(low, 6))) for letters, low in [("st", 1), ("ab", 0)]
        )
        return stem + ending, stem + chance.choice(["", "k"]), ending, chance.randrange(2)

    def steps(form, lemma, ending, part):
        outcomes = [*reversed(ending), "+" + lemma[len(form) - len(ending) :]]
        for read, outcome in enumerate(outcomes):
            behind = ending[len(ending) - read :] + "$"
            yield [(part, behind[:order]) for order in range(5)], outcome

    def as_arrays(examples):
        forms, lemmas, _, parts = map(list, zip(*examples, strict=True))
        endings = Endings.between(as_points(forms), np.arange(len(forms)), as_points(lemmas))
        return Forms.of(as_points(forms)), endings, np.array(parts)

    taught, asked = ([example() for _ in range(40)] for _ in range(2))
    events = [step for one in taught for step in steps(*one)]
    expected = [sum(log(plain_witten_bell(events, *step, 1e-3)) for step in steps(*one)) for one in asked]
    assert EndingModel(*as_arrays(taught)).log_probabilities(*as_arrays(asked)) == pytest.approx(expected, abs=1e-3)


def split(tokeniser, text):
    tokens = tokeniser.split(text)
    return " | ".join(" ".join(part) for part in np.split(np.array(tokens.forms, object), tokens.sentence_splits[1:-1]))


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("Dr. Lee's well-known dog didn't bark.", "Dr. Lee 's well-known dog did n't bark ."),
        ("L’eau, aujourd'hui!", "L’ eau , aujourd'hui !"),
        (
            "It cost 3,500.20... Then (at 9:30) see https://a.org/x.",
            "It cost 3,500.20 ... | Then ( at 9:30 ) see https://a.org/x .",
        ),
        ("One line\nwraps.\nand ends\n\nhere\nA title", "One line wraps . | and ends | here | A title"),
        ("“Go.” He went? yes", "“ Go . ” | He went ? yes"),
        ("\ufeffकिताबें पढ़ो। नया", "किताबें पढ़ो । | नया"),
        ("", ""),
    ],
)
def test_tokens_and_sentences(text, tokens):
    counts = {"dr.": 2, "'s": 9, "n't": 9, "l'": 9, "aujourd'hui": 3, "dog.": 1, "dog": 5}
    assert split(Tokeniser(counts, counts.values()), text) == tokens


@given(st.lists(st.text("aB.)\n ", max_size=6), max_size=12))
def test_a_stream_has_the_sentences_of_the_whole_text(parts):
    tokeniser = Tokeniser([], [])
    pieces = [part + " " for part in parts]
    streamed = list(tokeniser.stream(pieces))
    whole = tokeniser.split("".join(pieces))
    assert (
        [form for part in streamed for form in part.forms] == whole.forms == re.findall(r"\w+|\.+|\)", "".join(pieces))
    )
    assert [size for part in streamed for size in np.diff(part.sentence_splits)] == list(np.diff(whole.sentence_splits))
