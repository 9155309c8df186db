import pytest

import morphgpu
from morphgpu.cognates.sounds import TONE, VOWEL, describe
from morphgpu.text.sounds import sound_pattern
from morphgpu.text.symbols import encode


@pytest.mark.parametrize(
    ("notation", "sounds"),
    [
        ("ipa", "t͡ʃ aː tʰ"),
        ("ipa", "ᵐb a ⁿd͡ʒ á̰ dⁿ"),
        ("ipa", "ˈkʷʼ a ʰt ɚ˞"),
        ("ipa", "m a ˥˩ m a ³⁵ m a 214"),
        ("asjp", 'tw~ 3* k" ndy$ a'),
    ],
)
def test_splitting_into_sounds(notation, sounds):
    assert sound_pattern(notation).findall(sounds.replace(" ", "")) == sounds.split()


def test_a_model_of_ipa_keeps_its_sounds(tmp_path):
    found = morphgpu.align([("t͡ʃaːt", "ʃat"), ("tʃai", "ʃai")], method="symbols", ipa=True, digraphs=["tʃ", "ai"])
    found.save(tmp_path / "model")
    assert [pair.source_segments for pair in morphgpu.load(tmp_path / "model")] == [["t͡ʃ", "aː", "t"], ["tʃ", "ai"]]
    assert found.predict(["t͡ʃaː"]) == ["ʃa"]


def test_vowels_are_learnt_where_no_table_has_them(spanish):
    runes = {letter: chr(0x16A0 + place) for place, letter in enumerate("qwertyuiopasdfghjklzxcvbnm")}
    text = encode([word.translate(str.maketrans(runes)) for word in spanish if word.isascii()][:300])
    vowels = {text.alphabet[code] for code in (describe(text).kinds == VOWEL).nonzero()[0]}
    assert {runes[letter] for letter in "aeiou"} <= vowels
    assert not vowels & {runes[letter] for letter in "bcdfglmnprstv"}


@pytest.mark.parametrize(
    "pairs",
    [
        "хлеб хліб, нос ніс, сын син",
        "μάτηρ μήτηρ, δᾶμος δῆμος",
        "ცხენი ცხონი, კაცი კოჩი, სამი სუმი",
        "h3nt hant, 8ri tri, ma7a maka, 5am nam",
        "3ayn 2ayn, 7ilu xilu, ba3d bard",
    ],
)
def test_like_sounds_share_a_column(pairs):
    for pair in morphgpu.align([pair.split() for pair in pairs.split(", ")], method="symbols"):
        assert all(pair.source_segments) and all(pair.target_segments)


def test_digits_after_vowels_are_tones():
    text = encode(["ma3", "ta55", "ni3hao3"])
    assert describe(text).kinds[:2].tolist() == [TONE, TONE]


def test_cldf_segments_and_cognate_ids(tmp_path):
    rows = ["DOCULECT,CONCEPT,TOKENS,COGID", "A,eye,hu/w h/ a,1", "B,eye,w a,-1", "A,dog,d o,2", "B,dog,k a,3"]
    (tmp_path / "list.csv").write_text("\n".join([*rows, "A,sun,s u,0", "B,sun,z u,4"]))
    assert morphgpu.read_pairs(tmp_path / "list.csv", tokens=True) == [("w a", "w a"), ("s u", "z u")]
    assert morphgpu.align([("c/k a", "k a")], method="symbols", tokens=True)[0].source_segments == ["k", "a"]
