import random

import numpy as np

from morphgpu.core import trie
from morphgpu.segment.methods.defaults import ops
from morphgpu.text.symbols import decode, encode
from tests.reference import segmentation as reference

WIDTH = 8
LENGTHS = np.arange(1, WIDTH + 1, dtype=np.int32)


def test_substring_nodes_span_scores_and_their_gradient(backend):
    chance, numbers = random.Random(0), np.random.default_rng(0)
    words = ["".join(chance.choices("abc", k=length)) for length in LENGTHS]
    text = encode(words)
    marked = text.words.with_edge_marks()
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

    weights = ops.quantised(numbers.normal(size=(len(known), ops.TEMPLATES)) * (np.arange(len(known)) > 0)[:, None])
    shapes, amounts = ops.quantised(numbers.normal(size=(4, ops.LONGEST))), np.zeros((WIDTH, WIDTH, WIDTH))
    found = backend.call(ops.span_scores, nodes, LENGTHS, weights, shapes)
    uses, shape_uses = np.zeros(weights.shape), np.zeros(shapes.shape)
    for number, word in enumerate(words):
        for start, end in {span for segmentation in reference.segmentations(len(word)) for span in segmentation}:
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
        ops.feature_counts, nodes, LENGTHS, amounts, np.arange(WIDTH) != 3, np.zeros(uses.size), np.zeros(shapes.size)
    )
    np.testing.assert_array_equal(counted[0], uses.reshape(-1))
    np.testing.assert_array_equal(counted[1], shape_uses.reshape(-1))
