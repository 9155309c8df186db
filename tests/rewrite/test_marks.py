import numpy as np
import pytest

from morphgpu import Inflector
from morphgpu.rewrite.marks import MarkBases
from morphgpu.text.symbols import composed, decode, encode_decomposed


@pytest.mark.parametrize(
    ("form", "source", "expected"),
    [
        ("ét", "e", "ét"),  # another vowel
        ("t\u0301", "t", "t"),
        ("t\u0303", "t", "t"),  # ñ is a letter of its own
        ("á\u0301", "á", "á"),
        ("\u0301a", "a", "a"),
        ("śá", "śa", "śá"),  # the source's own
        ("قُ", "ق", "قُ"),
        (" ُ", " ", " "),
    ],
)
def test_a_mark_stays_only_on_a_kind_of_letter_that_bears_it(form, source, expected):
    text = encode_decomposed(["almát", "año", "بُ", source, form])
    examples, asked = text.words.split_at(3)
    sources, forms = asked.split_at(1)
    kept = MarkBases(examples, text.alphabet).without_strays(forms, np.zeros(1, int), sources, text.alphabet)
    assert composed(decode(kept, text.alphabet)) == [expected]


@pytest.mark.parametrize("method", ["astra", "tasr"])
def test_a_rule_puts_its_accent_on_vowels_alone(method):
    inflector = Inflector(method).fit([("alma", "almát"), ("kefe", "kefét")])
    assert inflector.inflect(["auto", "kar"]) == ["autót", "kart"]
    assert "◌\u0301t#" in inflector.best(["auto"], k=1)[0][0].steps


def test_a_mark_may_be_doubled_whatever_its_code():
    trained = encode_decomposed(["ka\u0301\u0301"])
    form = encode_decomposed(["a\u0301\u0301b"]).in_alphabet(["\u0301"])
    bases = MarkBases(trained.words, trained.alphabet)
    kept = bases.without_strays(form.words, np.zeros(1, int), form.words, form.alphabet)
    assert kept.values.tolist() == form.words.values.tolist()
