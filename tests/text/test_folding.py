import pytest

import morphgpu


@pytest.mark.parametrize(
    ("fold", "left", "right"),
    [
        ("case", "STRASSE", "straße"),
        ("case", "ΟΔΟΣ", "οδος"),
        ("marks", "Łódź", "lodz"),
        ("marks", "Đông", "dong"),
        ("marks", "re\u0301sume\u0301", "resume"),
        ("punctuation", "O'Neil & Co.", "oneilco"),
        ("order", "iron works brindle", "Brindle Iron Works"),
        ("punctuation,order", "Works, S.A.", "SA Works"),
    ],
)
def test_what_is_folded_costs_nothing(fold, left, right):
    assert morphgpu.pair_scores([left], [right], measure="osa", fold=fold) == 1
    assert morphgpu.pair_scores([left], [right], measure="osa") < 1 or left == "ΟΔΟΣ"


def test_a_word_of_nothing_but_what_is_folded_stays():
    assert morphgpu.pair_scores(["--", "--"], ["--", "?"], fold="punctuation").tolist() == [1, 0]


def test_turkish_has_two_letters_i():
    found = morphgpu.pair_scores(["KIR", "KİR", "KIR"], ["kır", "kir", "kir"], measure="osa", language="tr")
    assert found.tolist() == pytest.approx([1, 1, 2 / 3])
