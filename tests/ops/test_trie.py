import random

from morphgpu.ops import trie
from morphgpu.text.symbols import decode, encode


def test_prefix_nodes_in_a_large_alphabet(backend):
    chance = random.Random(1)
    words = ["".join(chr(0x4E00 + chance.randrange(150)) for _ in range(chance.randint(1, 3))) for _ in range(600)]
    text = encode(words)
    known = trie.build(text.words.part(0, 400))[0]
    found = decode(known.spell(trie.find_prefixes(backend, known, text.words)), text.alphabet)
    listed = {word[:cut] for word in words[:400] for cut in range(4)}
    assert found == [word[:cut] * (word[:cut] in listed) for word in words for cut in range(1, len(word) + 1)]
