from hypothesis import given

from morphgpu.text.languages import load_language
from morphgpu.text.strings import group
from morphgpu.text.symbols import decode
from morphgpu.text.variants import variants

from ..made_up import word_lists
from ..reference import similarity as reference


def check_variants(words):
    language = load_language("es")
    text = language.encode(words, keep_case=False)
    spoken, alphabet = variants(text.words, text.alphabet, language, keep_case=False)
    for word, spellings in zip(words, group(decode(spoken.spellings, alphabet), spoken.starts), strict=True):
        assert spellings[0] == word
        assert set(spellings) == reference.spanish_variants(word) - {""}


def test_the_variants_of_real_words_are_the_reference(spanish):
    check_variants(spanish[:2000])


@given(word_lists("cgquükwyhlie", longest=5, most=20))
def test_the_variants_of_any_letters_are_the_reference(words):
    check_variants(words)
