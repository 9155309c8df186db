"""Listing the paradigms and affixes of any method's segmentations."""

import random

import pytest

from morphgpu import Affix, Paradigm, Segmenter
from morphgpu.segment.affixes import StemmedWords, list_affixes
from morphgpu.segment.paradigms import list_paradigms, without_shifted_copies

SEGMENTED = [
    "walk",
    "walk-s",
    "walk-ed",
    "jump",
    "jump-s",
    "jump-ed",
    "re-jump",
    "paint",
    "paint-s",
    "re-paint",
    "lamp",
    "lamp-s",
    "re-wash",
    "wash",
    "lamp-post",
    "post",
    "post-s",
]


def stemmed(segmented):
    return StemmedWords.of([word.split("-") for word in segmented])


def test_affixes_have_a_side_and_a_compound_has_none():
    affixes = list_affixes(stemmed(SEGMENTED * 2))
    assert [affix[:4] for affix in affixes] == [("suffix", "s", 5, 5), ("prefix", "re", 3, 3), ("suffix", "ed", 2, 2)]
    assert affixes[2] == Affix("suffix", "ed", 2, 2, [["jump", "ed"], ["walk", "ed"]])


def test_paradigms_of_both_sides():
    assert list_paradigms(stemmed(SEGMENTED)) == [
        ("suffix", ["", "s"], ["lamp", "paint", "post"]),
        ("prefix", ["", "re"], ["jump", "paint", "wash"]),
        ("suffix", ["", "ed", "s"], ["jump", "walk"]),
    ]


@pytest.mark.parametrize("segmented", [[], ["walk"], ["walk-ed"]])
def test_nothing_to_list(segmented):
    assert list_affixes(stemmed(segmented)) == list_paradigms(stemmed(segmented)) == []


def test_a_shifted_copy_joins_its_paradigm():
    paradigms = [
        Paradigm("suffix", ["on", "ons"], ["li", "mel"]),
        Paradigm("suffix", ["n", "ns"], ["he", "lio"]),
        Paradigm("suffix", ["", "s"], ["cat", "hen"]),
        Paradigm("suffix", ["er", "est"], ["old", "tall"]),
        Paradigm("prefix", ["rew", "w"], ["alk", "ash"]),
        Paradigm("prefix", ["", "re"], ["do", "wash"]),
    ]
    assert without_shifted_copies(paradigms) == [
        ("suffix", ["", "s"], ["cat", "hen", "lion", "melon"]),
        ("prefix", ["", "re"], ["do", "walk", "wash"]),
        ("suffix", ["er", "est"], ["old", "tall"]),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_listings_hold_only_the_words_that_were_given(seed):
    chance = random.Random(seed)
    stems = ["".join(chance.choices("abc", k=3)) for _ in range(40)]
    segmented = {chance.choice(["", "u-"]) + stem + chance.choice(["", "-s", "-as", "-a-s"]) for stem in stems * 3}
    words = {word.replace("-", "") for word in segmented}
    paradigms = list_paradigms(stemmed(sorted(segmented)))
    assert paradigms
    for side, affixes, stems in paradigms:
        assert {stem + affix if side == "suffix" else affix + stem for stem in stems for affix in affixes} <= words
    for affix in list_affixes(stemmed(sorted(segmented))):
        assert affix.words >= affix.stems >= len(affix.examples) > 0
        assert all(affix.affix in morphs and "".join(morphs) in words for morphs in affix.examples)


def test_a_segmenter_lists_them_in_lower_case():
    words = [word.replace("-", "") for word in SEGMENTED]
    segmenter = Segmenter().fit(words, SEGMENTED)
    assert segmenter.find_paradigms([*words, "Walks", "JUMPED"]) == list_paradigms(stemmed(SEGMENTED))
    assert segmenter.find_affixes(map(str.upper, words)) == list_affixes(stemmed(SEGMENTED))


def test_gelbukh_lists_no_shifted_copy():
    words = [
        stem + ending
        for stem in ["cat", "hat", "boat", "coat", "goat", "hen", "pen", "lion", "onion", "melon"]
        for ending in ("", "s")
    ]
    assert [affixes for _, affixes, _ in Segmenter("gelbukh", generations=0).fit(words).paradigms] == [["", "s"]]


def test_listings_and_a_report_from_running_text(shell):
    shell.write("examples.txt", "\n".join(SEGMENTED))
    shell.write("story.txt", "Walks, " + " ".join(SEGMENTED).replace("-", "") + ".\n")
    listings = "--paradigms", "paradigms.tsv", "--affix-list", "affixes.tsv", "--report", "page.html"
    shell("segment", "story.txt", "--text", "--examples", "examples.txt", *listings)
    assert shell.out.startswith("Walk@@s, walk walk@@s")
    assert "suffix\t∅ ed s\t2\tjump walk\n" in shell.read("paradigms.tsv")
    assert "suffix\ted\t2\t2\tjump-ed walk-ed\n" in shell.read("affixes.tsv")
    assert '["walk","∅ ed s","suffix"]' in shell.read("page.html")
    assert '["ed","suffix",2,2,"jump-ed, walk-ed"]' in shell.read("page.html")
