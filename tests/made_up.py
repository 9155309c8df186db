"""Seeded words and small languages, for the tests of several packages."""

import random

from hypothesis import strategies as st


def harmonic(count, seed):
    """Number, then case, each with a vowel that agrees with the stem's last."""
    chance = random.Random(seed)
    rows = []
    for _ in range(count):
        stem = "".join(chance.choice("kmstv") + chance.choice("aoei") for _ in range(2)) + chance.choice("kmz")
        vowel = "a" if stem[3] in "ao" else "e"
        number, plural = chance.choice([("SG", ""), ("PL", "l_r"), ("DU", "k_"), ("TRI", "_sht")])
        case, ending = chance.choice([("LOC", "d_"), ("ABL", "d_n"), ("DAT", "y_"), ("INS", "p_l")])
        rows.append((stem, stem + (plural + ending).replace("_", vowel), f"N;{number};{case}"))
    return rows


def invented_language(count, seed=0):
    """Stems with up to three suffixes."""
    chance, slots = random.Random(seed), [["", "lar", "mush"], ["", "im", "un"], ["", "dek", "tan", "ye"]]
    stems = [
        "".join(chance.choice("bdfgkprstvz") + chance.choice("aeiou") for _ in range(2)) + chance.choice("kptz")
        for _ in range(count // 6)
    ]
    found = (list(filter(None, [chance.choice(stems), *map(chance.choice, slots)])) for _ in range(count))
    return {"".join(morphs): morphs for morphs in found}


def random_words(seed, count, letters, lengths):
    chance = random.Random(seed)
    return list(dict.fromkeys("".join(chance.choices(letters, k=chance.choice(lengths))) for _ in range(count)))


def word_lists(letters, longest, most, shortest=1):
    """A Hypothesis strategy. Few letters make many ties, anagrams and shared parts."""
    return st.lists(st.text(letters, min_size=shortest, max_size=longest), min_size=1, max_size=most)
