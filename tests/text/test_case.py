import unicodedata

import pytest

import morphgpu
from morphgpu import Inflector, Segmenter
from morphgpu.text.case import TURKIC, Casing
from morphgpu.text.segmentations import surface_morphs

PARTICIPLES = [(f"{stem}en", f"ge{stem}t") for stem in ("mach", "sag", "lach", "frag", "leb")]


@pytest.mark.parametrize(
    ("model", "word", "expected"),
    [
        ("Kaufen", "gekauft", "Gekauft"),
        ("GRÜSSEN", "gegrüßt", "GEGRÜSST"),
        ("GRÜẞEN", "gegrüßt", "GEGRÜẞT"),
        ("ΟΔΟΣ", "οδούς", "ΟΔΟΥΣ"),
        ("New York", "new yorks", "New Yorks"),
        ("iPhone", "iphones", "iPhones"),
    ],
)
def test_capitals_are_given_back(model, word, expected):
    assert Casing().like(model, word) == expected


def test_a_capitalised_query_is_inflected_as_its_small_form(tmp_path):
    Inflector("astra").fit([*PARTICIPLES, ("Sein", "Gewesen")]).save(tmp_path / "model")
    inflector = morphgpu.load(tmp_path / "model")
    assert inflector.inflect(["Kaufen", "KAUFEN", "sein", "SEIN"]) == ["Gekauft", "GEKAUFT", "gewesen", "GEWESEN"]
    assert inflector.examples[-1] == ("Sein", "Gewesen", "")


@pytest.mark.parametrize(
    ("examples", "query", "expected"),
    [
        ([("DVD", "DVDs"), ("LP", "LPs"), ("cat", "cats")], "CD", "CDs"),
        ([("Éire", "hÉire"), ("Éabha", "hÉabha"), ("éan", "héan")], "Éamann", "hÉamann"),
        ([("kAtib", "kAtibUn"), ("lAEib", "lAEibUn")], "SAHib", "SAHibUn"),
        ([("Essen", "Essens"), ("Leben", "Lebens"), ("essen", "aß"), ("leben", "lebte")], "leben", "lebte"),
    ],
)
def test_unless_the_examples_show_that_case_matters(examples, query, expected):
    assert Inflector("astra").fit(examples).inflect([query]) == [expected]


def test_the_two_letters_i():
    assert Casing(TURKIC).like("İL", "ili") == "İLİ"
    assert Inflector("tasr").fit([("kız", "kızı"), ("baz", "bazı")]).inflect(["KIZ", "Iz"]) == ["KIZI", "Izı"]
    assert Inflector("tasr", language="az").fit([("dil", "dili")]).inflect(["İL"]) == ["İLİ"]
    typed = unicodedata.normalize("NFD", "İLLER")
    for language, words in [("tr", []), (None, ["ılık"])]:
        segmenter = Segmenter("perez", language=language).fit(words, [("IŞIKLAR", "ışık lar"), "il-ler"])
        assert segmenter.examples[0] == ["ışık", "lar"]
        assert segmenter.best([typed], k=1) == [[([typed[:3], typed[3:]], 1)]]


def test_a_final_sigma_is_printed_as_one():
    stems = "δρόμ", "λόγ", "φίλ", "νόμ"
    words = [stem + ending for stem in stems for ending in ("οι", "ος")]
    assert [word for word, _, _ in morphgpu.generate(words[:-1], min_stem=2)] == ["νόμος"]
    assert Segmenter("perez").fit([], ["ΚΌΣ-ΜΟΣ"]).examples == [["κόσ", "μος"]]


@pytest.mark.parametrize(
    ("word", "morphs", "pieces"),
    [
        ("Straßen", ["STRASS", "EN"], ["Straß", "en"]),
        ("Straße", ["stras", "se"], None),
        ("İşler", ["iş", "ler"], ["İş", "ler"]),
        ("kızı", ["kız", "i"], None),
        ("کتاب\u200cها", ["کتاب", "ها"], ["کتاب\u200c", "ها"]),
        ("간다", ["가", "\u11ab다"], ["가", "\u11ab다"]),
    ],
)
def test_morphs_split_their_word_whatever_their_case(word, morphs, pieces):
    assert surface_morphs(word, morphs) == pieces
