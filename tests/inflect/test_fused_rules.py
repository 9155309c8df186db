"""The kernel that takes a word's text to its form's gives what the general way gives."""

import random
import unicodedata

import pytest

from morphgpu import Inflector
from morphgpu.inflect.state import InflectorState

LETTERS = {
    "accents": "aeáéőnñtkl",
    "stacked marks": ["a", "ậ", "ơ", "ờ", "n", "t", "\u0323", "\u0301", "ɛ\u0303"],
    "Devanagari": "कतमनािे्ंक़",
    "Hangul": "가각나난다닫하한",
    "typing": "abeAB '’\xadİı",
}


def examples_and_queries(letters, seed):
    chance = random.Random(seed)

    def text(shortest, longest):
        return "".join(chance.choices(letters, k=chance.randint(shortest, longest)))

    changes = [(tags, text(0, 1), text(0, 2), chance.choice(letters), text(0, 2)) for tags in ("V;PST", "V;PRS", "N")]
    examples = []
    for _ in range(90):
        lemma = letters[0] + text(1, 5)
        tags, prefix, suffix, old, new = chance.choice(changes)
        form = prefix + lemma.replace(old, new) + suffix if chance.random() < 0.9 else text(1, 20)
        examples.append((lemma, form or lemma, tags))
    queries = [letters[0] * chance.randint(0, 1) + text(1, 6) for _ in range(300)]
    queries += [unicodedata.normalize("NFD", lemma) for lemma, _, _ in examples] + [
        "q",
        *(letters[0] * n for n in (31, 62, 63)),
    ]
    return examples, queries, chance.choices(["V;PST", "V;PRS", "N", "V;FUT"], k=len(queries))


@pytest.mark.parametrize("script", LETTERS)
@pytest.mark.parametrize(
    "options", [{"method": "astra"}, {"method": "astra", "max_rules": 1}, {"method": "tasr", "reverse": True}]
)
def test_against_the_general_way(script, options):
    for seed in range(3):
        examples, queries, tags = examples_and_queries(LETTERS[script], seed)
        inflector = Inflector(backend="numpy", **options).fit(examples)
        expected = inflector.inflect(queries, tags)
        assert inflector.set_params(backend="native").inflect(queries, tags) == expected


def test_ordinary_words_stay_in_the_kernel(cupy_backend, spanish, monkeypatch):
    plurals = [(word, word + ("s" if word[-1] in "aeo" else "es")) for word in spanish[:2000]]
    inflector = Inflector("astra", backend="numpy").fit(plurals)
    expected = inflector.inflect(spanish[1900:2600])
    left = []
    general = InflectorState._general_forms
    monkeypatch.setattr(InflectorState, "_general_forms", lambda *given: left.extend(given[1]) or general(*given))
    assert inflector.set_params(backend=cupy_backend).inflect(spanish[1900:2600]) == expected
    assert len(left) < 7
