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


SOUND_CHANGES = {
    "Alpha": {},
    "Beta": {"p": "f", "t": "θ", "k": "h"},
    "Gamma": {"s": "h", "k": "tʃ", "o": "u"},
    "Delta": {"p": "b", "t": "d", "r": "l", "e": "i"},
}


def invented_family(concepts, seed=0, changes=SOUND_CHANGES):
    """Rows of (language, concept, sounds, true set). One word in four is replaced, and one in five loses its end."""
    chance = random.Random(seed)

    def root():
        return [chance.choice(sounds) for sounds in ("ptksmnrlw", "aeiou") * chance.choice([2, 3])]

    rows = []
    for concept in range(concepts):
        roots = [root() for _ in range(3)]
        for language, change in changes.items():
            which = chance.choices(range(3), [6, 1, 1])[0]
            sounds = [change.get(sound, sound) for sound in roots[which]][: chance.choice([None] * 4 + [-1])]
            rows.append((language, f"meaning {concept}", " ".join(sounds), 3 * concept + which + 1))
    return rows


def glossed_sentences(count, seed=0):
    """(text, morphs, glosses, translation). `ki` goes by its stem, `na` by its place, and `kelo` by the meaning."""
    chance = random.Random(seed)
    nouns = [("tamu", "dog"), ("pesi", "fish"), ("moru", "child"), ("kelo", "river"), ("kelo", "stone")]
    verbs = [("wiro", "see", "saw"), ("senda", "sleep", "slept"), ("lupe", "run", "ran")]
    rows = []
    for _ in range(count):
        noun, meaning = chance.choice(nouns)
        if chance.random() < 0.1:
            noun = meaning = "".join(chance.choice("bdglrv") + chance.choice("aeio") for _ in range(3)).title()
        verb, action, past = chance.choice(verbs)
        subject = [(noun, meaning), *chance.choice([[], [("ki", "PL")], [("la", "DIM"), ("ki", "PL")]])]
        predicate = [*chance.choice([[], [("u", "CAUS")]]), (verb, action), ("ki", "PST")]
        words = chance.choice([[subject, [("na", "ERG")], predicate], [[("na", "NEG")], subject]])
        morphs, glosses = (" ".join("-".join(morph[side] for morph in word) for word in words) for side in (0, 1))
        translation = f"the {meaning} {past}" if predicate in words else f"not the {meaning}"
        rows.append((morphs.replace("-", ""), morphs, glosses, translation))
    return rows


def invented_treebank(count, seed):
    """Sentences of (lemma, form, tags). "ol" is a verb at the end, and elsewhere a pronoun with the lemma "o"."""
    chance = random.Random(seed)

    def stem():
        return "".join(chance.choice("bdgmsv") + chance.choice("aeiou") for _ in range(2)) + chance.choice("kmz")

    def noun():
        lemma = stem()
        suffixes = [("Number=Plur", "lar"), ("Poss=Yes", "im"), ("Case=Loc", "da")]
        chosen = [pair for pair in suffixes if chance.random() < 0.4]
        ending = "".join(suffix for _, suffix in chosen)
        softened = lemma[:-1] + "ğ" if lemma[-1] == "k" and ending[:1] == "i" else lemma
        return lemma, softened + ending, ";".join(["NOUN", *(tag for tag, _ in chosen)])

    def name():
        spelling = stem().title() + "o"
        return spelling, spelling, "PROPN"

    def sentence():
        verb = stem()
        pronoun = [("o", "ol", "PRON")]
        words = [noun(), *[name()] * chance.randrange(2), *pronoun * chance.randrange(2), noun()]
        words += [chance.choice([("olmak", "ol", "VERB"), (verb + "mak", verb + "di", "VERB;Tense=Past")])]
        (lemma, form, tags), *rest = words
        return [(lemma, form.title(), tags), *rest, (".", ".", "PUNCT")]

    return [sentence() for _ in range(count)]
