import io
import zipfile

import openpyxl
import pytest

from morphgpu import InputError

from . import samples
from .samples import GLOSSES, MORPHS, TRANSLATION, UTTERANCE, WORDS, elan

SEGMENTED = [("Tamuki", ["tamu", "ki"]), ("naselo", ["na", "selo"])]
TEXTS = {
    "toolbox": samples.TOOLBOX_TEXT,
    "glossing": samples.GLOSSING,
    "flex": samples.FLEX,
    "elan": samples.ELAN,
    "elan with tags under a tier called morph": elan(
        UTTERANCE, TRANSLATION, WORDS, ("morph", "B", [("p1", "N;PL", "w1"), ("p2", "V", "w2")]), MORPHS, GLOSSES
    ),
    "elan with words tied by time": elan(
        UTTERANCE, TRANSLATION, ("B", "A", [("w1", "Tamuki", 0, 4), ("w2", "naselo", 4, 9)]), MORPHS, GLOSSES
    ),
    "elan with references on top": elan(
        ("ref@A", None, [("r", "dogs.001", 0, 9)]),
        ("A", "ref@A", [("u", "Tamuki naselo.", "r")]),
        ("ft@A", "ref@A", [("f", "The dogs sleep.", "r")]),
        *(WORDS, MORPHS, GLOSSES),
    ),
    "elan with whole lines": elan(
        UTTERANCE,
        TRANSLATION,
        ("mb", "A", [("m", "tamu-ki na-selo", "u")]),
        ("ge", "A", [("g", "dog-PL 3PL-sleep", "u")]),
    ),
}


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_gives_the_same_text(read, name):
    (sentence,) = read("interlinear", TEXTS[name])
    assert sentence.text.replace(" .", ".") == "Tamuki naselo."
    assert sentence.translation == "The dogs sleep."
    glossed = [[(morph.letters, morph.gloss) for morph in word.morphs] for word in sentence.words]
    assert glossed == [[("tamu", "dog"), ("ki", "PL")], [("na", "3PL"), ("selo", "sleep")]]
    assert read("examples", None) == SEGMENTED
    assert read("words", None) == [("Tamuki", 1), ("naselo", 1)]


@pytest.mark.parametrize(
    ("text", "morphs", "expected"),
    [
        ("'A, k'e' - “b”.", "'a k'e-' b", [("'A", ["'a"]), ("k'e'", ["k'e", "'"]), ("b", ["b"])]),
        ("sumulat ka", "s<um>ulat-∅ ka", [("sumulat", ["s", "um", "ulat"]), ("ka", ["ka"])]),
        ("sumulat", "sulat -um-", [("sumulat", ["s", "um", "ulat"])]),
        ("dogcart  ran", "dog cart run -PST", [("dogcart", ["dog", "cart"]), ("ran", ["run", "PST"])]),
        ("éécart   ab", "ee cart    a -b", [("éécart", ["ee", "cart"]), ("ab", ["a", "b"])]),  # aligned in bytes
        ("ab cd", "*** c=d", [("cd", ["c", "d"])]),
        ("um, ab cd ef", "a-b e-f", [("ab", ["a", "b"]), ("ef", ["e", "f"])]),
    ],
)
def test_words_get_their_own_morphs(read, text, morphs, expected):
    assert read("examples", f"\\tx {text}\n\\mb {morphs}\n") == expected


def test_lines_that_do_not_pair_up_are_reported(read, caplog):
    read("examples", f"{samples.GLOSSING}\n\\t ab cd ef\n\\m a-b  e-f\n")
    assert "1 sentence (from line 6)" in caplog.text


def test_dictionaries(read, caplog):
    assert read("words", samples.TOOLBOX_DICTIONARY) == [("tamuki", 1), ("naselo", 1)]
    assert "affixes" in caplog.text
    assert read("examples", None) == [("tamuki", ["tamu", "ki"])]
    assert read("words", samples.LIFT) == [("tamuki", 1), ("naselo", 1)]
    assert "not qaa-Cyrl" in caplog.text
    assert read("words", None, languages=["qaa-Cyrl"]) == [("тамуки", 1)]
    assert read("interlinear", None)[0].words[0].gloss == "puppy"


def test_markers_and_tiers_can_be_named(read):
    own = samples.GLOSSING.replace("\\t ", "\\orth ").replace("\\m ", "\\cut ")
    with pytest.raises(InputError, match="orth, cut.*--columns"):
        read("examples", own)
    assert read("examples", own, columns=["orth", "\\cut"]) == SEGMENTED
    assert read("examples", samples.ELAN, columns=["B", "C"]) == SEGMENTED
    assert read("words", samples.ELAN, columns=["free"]) == [("The", 1), ("dogs", 1), ("sleep", 1)]
    assert read("words", elan(UTTERANCE, ("translation", None, [("f", "The dogs", 0, 9)]))) == [
        ("Tamuki", 1),
        ("naselo", 1),
    ]


def test_a_guess_is_no_example(read, caplog):
    assert read("examples", samples.FLEX.replace("humanApproved", "guess")) == SEGMENTED[:1]
    assert "1 analysis that nobody has approved" in caplog.text


ENTITY = '<!DOCTYPE lift [<!ENTITY a "b">]>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{ENTITY}\n<lift>&a;</lift>", "line 1.*entity"),
        ('<!DOCTYPE lift SYSTEM "other.dtd">\n<lift>&a;</lift>', "line 2.*entity"),
        ("<lift>" + "<a>" * 200 + "</a>" * 200 + "</lift>", "nest more than"),
        ('<?xml version="1.0"?>\n<lift>\n<entry></lift>', "line 3.*not well formed"),
        ('<?xml version="1.0"?>\n<TEI><w>a</w></TEI>', "markup is not words"),
        ("<document><p>a</p></document>", "markup is not words"),
        ("<!DOCTYPE html>\n<p>a", "markup is not words"),
        ('<w id="1">a</w>\n<w id="2">b</w>\nc', "markup is not words"),
        ('{\n "words": ["a"]\n}', "JSON"),
        ('["a", "b"]', "JSON"),
        ("{\\rtf1\\ansi a}", "RTF"),
        ("\\documentclass{article}\na", "LaTeX"),
        ("| a | b |\n|---|---|\n| c | d |", "Markdown"),
        (b"%PDF-1.4\n", "PDF"),
    ],
)
def test_other_markup_is_refused(read, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read("words", content)


def test_tokens_in_brackets_are_words(read):
    words = ["<unk>", "<s>", "</s>", "[CLS]", "{a}", "\\n", "walk"]
    assert [word for word, _ in read("words", "\n".join(words))] == words


def test_a_workbook_with_entities_is_refused(read):
    plain, changed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, ENTITY.encode() * ("sheet1" in name) + old.read(name))
    with pytest.raises(InputError, match="entity"):
        read("words", changed.getvalue())


def test_xml_may_be_one_long_line_in_its_own_encoding(read):
    entry = "<entry><lexical-unit><form><text>erdő</text></form></lexical-unit></entry>"
    content = f'<?xml version="1.0" encoding="ISO-8859-2"?><lift>{entry * 15_000}</lift>'
    assert read("words", content.encode("iso8859_2")) == [("erdő", 15_000)]
