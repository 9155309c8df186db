import pytest

from morphgpu import Inflector

NOUNS = [(noun, noun + "s") for noun in ("cat", "dog", "book", "hat", "pen", "cup", "boot")]
IRREGULAR = [("foot", "feet"), ("mouse", "mice")]


@pytest.mark.parametrize("method", ["transducer", "astra", "tasr"])
def test_an_irregular_head_keeps_its_form(method):
    inflector = Inflector(method).fit([*NOUNS, *IRREGULAR, ("tea cup", "tea cups"), ("top hat", "top hats")])
    assert inflector.inflect(["left foot", "Field Mouse"]) == ["left feet", "Field Mice"]
    assert inflector.best(["left foot"], k=3)[0][0].form == "left feet"


def test_the_head_is_first_if_the_examples_have_it_so():
    inflector = Inflector("astra").fit([*NOUNS, *IRREGULAR, ("cup of tea", "cups of tea")])
    assert inflector.inflect(["foot of lead"]) == ["feet of lead"]


def test_with_no_phrases_the_last_word_is_the_head_only_of_a_suffixing_model():
    assert Inflector("astra").fit([*NOUNS, *IRREGULAR]).inflect(["left foot"]) == ["left feet"]
    prefixing = [(noun, "ki" + noun) for noun, _ in NOUNS]
    assert Inflector("astra").fit(prefixing).inflect(["big cat"]) == ["kibig cat"]
