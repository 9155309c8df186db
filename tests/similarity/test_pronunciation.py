from hypothesis import given

from morphgpu.core.strings import group
from morphgpu.similarity.measures.perez.pronunciation import variants
from morphgpu.text.languages import load_language
from morphgpu.text.symbols import decode
from tests.made_up import word_lists
from tests.reference import similarity as reference


def check_variants(words):
    language = load_language("es")
    text = language.encode(words, keep_case=False)
    spoken, alphabet = variants(text.words, text.alphabet, language, keep_case=False)
    for word, spellings in zip(words, group(decode(spoken.spellings, alphabet), spoken.row_splits), strict=True):
        assert spellings[0] == word
        assert set(spellings) == reference.spanish_variants(word) - {""}


def test_the_variants_of_real_words_are_the_reference(spanish):
    check_variants(spanish[:2000])


@given(word_lists("cgquükwyhlie", longest=5, most=20))
def test_the_variants_of_any_letters_are_the_reference(words):
    check_variants(words)
