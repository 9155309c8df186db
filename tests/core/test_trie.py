import random

import numpy as np
from hypothesis import given

from morphgpu.core import trie
from morphgpu.text.symbols import decode, encode
from tests.made_up import word_lists


def test_prefix_nodes_in_a_large_alphabet(backend):
    chance = random.Random(1)
    words = ["".join(chr(0x4E00 + chance.randrange(150)) for _ in range(chance.randint(1, 3))) for _ in range(600)]
    text = encode(words)
    known = trie.build(text.words.part(0, 400))[0]
    found = decode(known.spell(trie.find_prefixes(backend, known, text.words)), text.alphabet)
    listed = {word[:split] for word in words[:400] for split in range(4)}
    assert found == [word[:split] * (word[:split] in listed) for word in words for split in range(1, len(word) + 1)]


@given(word_lists("abc", 5, 8), word_lists("bcd", 7, 8))
def test_merging_is_building_from_both(ones, others):
    words = encode(ones + others).words
    one, other = (trie.build(part).trie for part in words.split_at(len(ones)))
    merged, numbers = one.merged(other)
    both = trie.build(words).trie
    assert (merged.parents.tolist(), merged.symbols.tolist()) == (both.parents.tolist(), both.symbols.tolist())
    assert merged.spell(numbers).keys() == one.spell(np.arange(len(one))).keys()
