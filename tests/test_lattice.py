import random

import numpy as np
import pytest

from morphgpu.ops import lattice, spans, trie
from morphgpu.symbols import decode, encode

from .reference import segmentation as reference

WIDTH = 8
LENGTHS = np.arange(1, WIDTH + 1, dtype=np.int32)


def random_spans(seed):
    return np.random.default_rng(seed).integers(-4, 5, (WIDTH, WIDTH, WIDTH)).astype(np.float32) / 4  # many ties


def total(scores, division, mean=False):
    return sum(float(scores[start, end - 1]) for start, end in division) / (len(division) if mean else 1)


@pytest.mark.parametrize("mean", [False, True])
@pytest.mark.parametrize("k", [1, 9])
def test_the_k_best_and_their_ties_are_the_enumeration(backend, k, mean):
    scores = random_spans(k)
    ends, found = backend.call(lattice.best_divisions, scores, LENGTHS, k=k, mean=mean)
    for word, length in enumerate(LENGTHS):
        own = scores[:, :, word]
        ranked = sorted(
            reference.divisions(length),
            key=lambda division: (
                -total(own, division, mean),
                len(division) * mean,
                [start for start, _ in division[::-1]],
            ),
        )[:k]
        assert [(np.flatnonzero(ends[:, rank, word]) + 1).tolist() for rank in range(len(ranked))] == [
            [end for _, end in division] for division in ranked
        ]
        assert found[:, word] == pytest.approx(
            [total(own, division, mean) for division in ranked] + [-np.inf] * (k - len(ranked))
        )


@pytest.mark.parametrize("scale", [1, 500])
def test_span_probabilities(backend, scale):
    scores = random_spans(0) * scale
    found, logs = backend.call(lattice.span_probabilities, scores, LENGTHS)
    for word, length in enumerate(LENGTHS):
        divisions, expected = list(reference.divisions(length)), np.zeros((WIDTH, WIDTH))
        totals = np.array([total(scores[:, :, word], division) for division in divisions])
        for division, probability in zip(divisions, np.exp(totals - np.logaddexp.reduce(totals)), strict=True):
            for start, end in division:
                expected[start, end - 1] += probability
        np.testing.assert_allclose(found[:, :, word], expected, atol=1e-8)
        assert logs[word] == pytest.approx(np.logaddexp.reduce(totals), abs=1e-8)


@pytest.mark.parametrize("length", [1, 2, 5, 6, 11, 13])
@pytest.mark.parametrize("mean", [False, True])
def test_all_divisions(backend, length, mean):
    scores = np.random.default_rng(length).random((length, length), np.float32)
    expected = np.array([total(scores, division, mean) for division in reference.divisions(length)], np.float32)
    np.testing.assert_array_equal(np.concatenate(list(lattice.all_divisions(backend, scores, mean))), expected)


def test_substring_nodes_span_scores_and_their_gradient(backend):
    chance, numbers = random.Random(0), np.random.default_rng(0)
    words = ["".join(chance.choices("abc", k=length)) for length in LENGTHS]
    text = encode(words)
    marked = text.words.marked()
    known = trie.AllSubstrings(marked.part(2, 6)).trie  # so that some substrings are absent
    node_of = {
        string: node
        for node, string in enumerate(decode(known.spell(np.arange(len(known))), ["^", "$", *text.alphabet]))
    }
    codes = marked.padded(np.arange(WIDTH), WIDTH + 2)
    nodes = backend.call(trie.substring_nodes, known.tables, codes, np.ones(WIDTH, np.int32), depth=WIDTH + 2)
    for (size, start, word), node in np.ndenumerate(nodes):
        string = f"^{words[word]}$"[start : start + size + 1]
        assert node == (node_of.get(string, 0) if len(string) == size + 1 else 0)

    weights = spans.quantised(numbers.normal(size=(len(known), spans.ROLES)) * (np.arange(len(known)) > 0)[:, None])
    shapes, amounts = spans.quantised(numbers.normal(size=(4, spans.LONGEST))), np.zeros((WIDTH, WIDTH, WIDTH))
    found = backend.call(spans.span_scores, nodes, LENGTHS, weights, shapes)
    uses, shape_uses = np.zeros(weights.shape), np.zeros(shapes.shape)
    for number, word in enumerate(words):
        for start, end in {span for division in reference.divisions(len(word)) for span in division}:
            cells = [
                (node_of[string], role)
                for string, role in reference.weights_used(word, start, end)
                if string in node_of
            ]
            shape = (start == 0) + 2 * (end == len(word)), end - start - 1
            assert found[start, end - 1, number] == sum(weights[cell] for cell in cells) + shapes[shape]
            amounts[start, end - 1, number] = amount = chance.randrange(8) / 8
            np.add.at(uses, tuple(zip(*cells, strict=True)), amount * (number != 3)) if cells else None
            shape_uses[shape] += amount * (number != 3)
    counted = backend.call(
        spans.weight_uses, nodes, LENGTHS, amounts, np.arange(WIDTH) != 3, np.zeros(uses.size), np.zeros(shapes.size)
    )
    np.testing.assert_array_equal(counted[0], uses.reshape(-1))
    np.testing.assert_array_equal(counted[1], shape_uses.reshape(-1))


def test_prefix_nodes_in_a_large_alphabet(backend):
    chance = random.Random(1)
    words = ["".join(chr(0x4E00 + chance.randrange(150)) for _ in range(chance.randint(1, 3))) for _ in range(600)]
    text = encode(words)
    known = trie.build(text.words.part(0, 400))[0]
    found = decode(known.spell(trie.find_prefixes(backend, known, text.words)), text.alphabet)
    listed = {word[:cut] for word in words[:400] for cut in range(4)}
    assert found == [word[:cut] * (word[:cut] in listed) for word in words for cut in range(1, len(word) + 1)]
