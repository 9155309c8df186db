"""Layouts that real projects have: each morph is read with its own gloss, and writing back moves none."""

import re
import unicodedata
from itertools import count
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.opening import open_source
from morphgpu.io.options import ReadOptions
from morphgpu.io.schemas.interlinear import open_round_trip

from . import samples

# Each word with its morphs and their glosses.
ANALYSES = {
    "tamuki": [("tamu", "dog"), ("-ki", "PL")],
    "naselo": [("na-", "3PL"), ("selo", "sleep")],
    "ñédu": [("ñé", "Lake Bola"), ("=du", "too")],
    "evi": [("ev", "house"), ("-(s)I(n)", "POSS")],
    "tamuev": [("tamu", "dog"), ("ev", "house")],
    "miru": [("miru", "cat")],
}


def pairs_in(path, **options):
    sentences = morphgpu.read_interlinear(path, **options)
    return [[(word.form, list(map(tuple, word.morphs))) for word in sentence.words] for sentence in sentences]


@pytest.fixture(scope="module")
def glosser():
    return morphgpu.Glosser().fit([("tamuki naselo miru", "tamu-ki na-selo miru", "a.big.dog-PL 3PL-sleep cat")])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("field")


def filled(path, glosser):
    round_trip = open_round_trip(open_source(str(path), ReadOptions()))
    result = path.with_name(f"filled.{path.name}")
    result.write_bytes(round_trip.filled(glosser.gloss(round_trip.sentences), Conventions()))
    return result


def with_gap(word, gap):
    """A word may be unanalysed, or lack the gloss of its first morph."""
    (morph, _), *others = ANALYSES[word]
    return word, {"none": ANALYSES[word], "word": [], "gloss": [(morph, ""), *others]}[gap]


def sentences_with(*gaps):
    words = st.builds(with_gap, st.sampled_from(list(ANALYSES)), st.sampled_from(gaps))
    return st.lists(st.lists(words, min_size=1, max_size=4), min_size=1, max_size=3)


WIDTHS = {
    "letters": len,
    "bytes": lambda text: len(text.encode()),
    "spacing letters": lambda text: sum(not unicodedata.combining(letter) for letter in text),
}


def toolbox(sentences, width, missing=""):
    """In decomposed letters, which each of the widths counts differently."""
    text = "\\_sh v3.0  400  Text\n"
    for number, words in enumerate([*sentences, [with_gap("ñédu", "none"), with_gap("miru", "none")]]):
        lines = dict.fromkeys(["tx", "mb", "ge", "ps"], "")
        for word, morphs in words:
            for place, (morph, gloss) in enumerate(morphs or [("", "")]):
                cells = ["" if place else word, morph, gloss or missing * bool(morph), "p.o.s" * bool(morph)]
                end = max(map(width, lines.values() if not place else list(lines.values())[1:]))
                for marker, cell in zip(lines, cells, strict=True):
                    if cell:
                        padding = " " * (end + bool(end) - width(lines[marker]))
                        lines[marker] += padding + unicodedata.normalize("NFD", cell)
        text += f"\r\n\\ref {number}\r\n" + "".join(f"\\{marker} {line}\r\n" for marker, line in lines.items())
    return text


def flex(sentences):
    def item(kind, text):
        return f'<item type="{kind}" lang="qaa">{text}</item>' * bool(text)

    def word(form, morphs):
        parts = "".join(f"<morph>{item('txt', morph)}{item('gls', gloss)}</morph>" for morph, gloss in morphs)
        return f"<word>{item('txt', form)}{f'<morphemes>{parts}</morphemes>' * bool(parts)}</word>"

    phrases = ("<phrase><words>" + "".join(word(*pair) for pair in words) + "</words></phrase>" for words in sentences)
    return f"<document><interlinear-text><phrases>{''.join(phrases)}</phrases></interlinear-text></document>"


def elan_tiers(sentences, speaker="", above=("ref",), names=("tx", "mb", "ge"), ids=None):
    """The tiers `above` the words have labels, and no text."""
    ids = ids or map("a{}".format, count(1))
    chain = [name + speaker for name in (*above, *names)]
    rows = {name: [] for name in chain}

    def add(level, value, *tie):
        rows[chain[level]].append((next(ids), value, *tie))
        return rows[chain[level]][-1][0]

    for number, words in enumerate(sentences):
        parent = add(0, f"story.{number:03}", number, number + 1)
        for level in range(1, len(above)):
            parent = add(level, str(number), parent)
        for form, morphs in words:
            word = add(-3, form, parent)
            for morph, gloss in morphs:
                part = add(-2, morph, word)
                if gloss:
                    add(-1, gloss, part)
    return [(name, parent, rows[name]) for name, parent in zip(chain, [None, *chain], strict=False)]


def elan(sentences):
    return samples.elan(*elan_tiers([*sentences, [with_gap("tamuki", "none")]]))


WRITERS = {
    **{f"{name}.txt": lambda sentences, width=width: toolbox(sentences, width) for name, width in WIDTHS.items()},
    "starred.txt": lambda sentences: toolbox(sentences, len, missing="***"),
    "text.flextext": flex,
    "text.eaf": elan,
}


@pytest.mark.parametrize("name", WRITERS)
@given(sentences=sentences_with("none"))
def test_a_file_with_nothing_to_fill_comes_back_byte_for_byte(folder, glosser, name, sentences):
    path = folder / name
    path.write_bytes(WRITERS[name](sentences).encode("utf-8-sig"))
    assert filled(path, glosser).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("name", WRITERS)
@given(sentences=sentences_with("none", "word", "gloss"))
def test_gaps_are_read_as_gaps_and_filling_them_moves_no_analysis(folder, glosser, name, sentences):
    path = folder / name
    path.write_bytes(WRITERS[name](sentences).encode())
    assert pairs_in(path)[: len(sentences)] == sentences
    result = filled(path, glosser)
    for (form, morphs), (new_form, new_morphs) in zip(sum(sentences, []), sum(pairs_in(result), []), strict=False):
        assert new_form == form and new_morphs and all(gloss for _, gloss in new_morphs)
        for (morph, gloss), (new_morph, new_gloss) in zip(morphs, new_morphs, strict=bool(morphs)):
            assert new_morph == morph and gloss in ("", new_gloss)
    assert filled(result, glosser).read_bytes() == result.read_bytes()


@pytest.mark.parametrize("width", WIDTHS.values(), ids=WIDTHS)
@given(sentences=sentences_with("none", "word", "gloss"))
def test_other_lines_stay_under_their_morphs(folder, glosser, width, sentences):
    def tagged_morphs(path):
        found = []
        for morphs, tags in re.findall(r"\\mb (.*)\n\\ge .*\n\\ps (.*)", path.read_text("utf-8")):
            by_column = {width(morphs[: token.start()]): token[0] for token in re.finditer(r"\S+", morphs)}
            found += [by_column[width(tags[: tag.start()])] for tag in re.finditer(r"\S+", tags)]
        return found

    path = folder / "text.txt"
    path.write_bytes(toolbox(sentences, width).encode())
    assert tagged_morphs(filled(path, glosser)) == tagged_morphs(path)


@given(sentences=sentences_with("none", "word", "gloss"))
def test_the_glossing_format_keeps_every_line_that_it_has(folder, glosser, sentences):
    blocks = [f"\\t {' '.join(word for word, _ in words)}\n\\p a  b\n\\l so it is\n" for words in sentences]
    path = folder / "blocks.txt"
    path.write_text("\n".join(blocks), "utf-8")
    result = filled(path, glosser)
    assert re.sub(r"(?m)^\\[mg] .*\n", "", result.read_text("utf-8")) == path.read_text("utf-8")
    assert filled(result, glosser).read_bytes() == result.read_bytes()


@pytest.mark.parametrize(
    "lines",
    [
        "\\tx tamuki\tehem\tmiru\n\\mb tamu -ki\t\tmiru\n\\ge dog -PL\t\tcat\n",
        "\\tx  tamuki   ehem miru\n\\mph tamu -ki      miru\n\\g   dog  -PL      cat\n",
        "\\tx tamuki    ehem miru\n\\mb tamu - ki      miru\n\\ge dog  - PL      cat\n",
    ],
    ids=["tabs", "columns from the margin", "a detached hyphen"],
)
def test_other_ways_of_setting_out_a_block(tmp_path, lines):
    (tmp_path / "text.txt").write_text(f"\\ref 1\n{lines}", "utf-8")
    expected = [with_gap("tamuki", "none"), ("ehem", []), with_gap("miru", "none")]
    assert pairs_in(tmp_path / "text.txt") == [expected]


def test_glosses_that_find_no_morph_are_counted(tmp_path):
    (tmp_path / "text.txt").write_text("\\ref 1\n\\tx tamuki miru\n\\mb tamu -ki miru\n\\ge a b c d e\n", "utf-8")
    assert "5 glosses could not be paired with a morph (line 1)" in str(
        morphgpu.read_interlinear(tmp_path / "text.txt").reading
    )


def test_a_new_text_gets_the_projects_markers(shell):
    shell.write("old.txt", "\\ref 1\n\\tx miru selo\n\\mph miru selo\n\\gl cat  run\n")
    new = shell.write("new.txt", "\\ref 2\n\\tx miru\n")
    shell("gloss", new, "--examples", "old.txt", "--save", "model")
    from_examples = shell.out
    assert "\\mph miru\n\\gl cat\n" in from_examples
    shell("gloss", new, "--model", "model")
    assert shell.out == from_examples
    shell("gloss", new, "--model", "model", "--columns", "tx,m,eng")
    assert "\\m miru\n\\eng cat\n" in shell.out


SENTENCES = [[with_gap(word, "none") for word in words] for words in (["tamuki", "ñédu"], ["naselo", "miru"])]


@pytest.mark.parametrize("above", [("ref",), ("--", "-"), ("title", "paragraph", "phrase")])
def test_elan_tiers_are_found_at_any_depth(tmp_path, above):
    (tmp_path / "a.eaf").write_text(samples.elan(*elan_tiers(SENTENCES, above=above, names="ABC")), "utf-8")
    assert pairs_in(tmp_path / "a.eaf") == SENTENCES


def test_words_beside_a_sentence_tier_and_an_utterance_with_no_words(tmp_path):
    reference, *others = elan_tiers([*SENTENCES, []])
    text = ("or", "ref", [("o1", "Tamuki, ñédu!", reference[2][0][0]), ("o2", "Naselo miru.", reference[2][1][0])])
    (tmp_path / "a.eaf").write_text(samples.elan(reference, text, *others), "utf-8")
    assert pairs_in(tmp_path / "a.eaf") == SENTENCES
    first, _ = morphgpu.read_interlinear(tmp_path / "a.eaf")
    assert (first.text, first.reference) == ("Tamuki, ñédu!", "story.000")


def test_a_tier_has_one_role_for_every_speaker(tmp_path):
    ids = map("a{}".format, count(1))
    tiers = [*elan_tiers(SENTENCES[:1], "@A", ids=ids), *elan_tiers(SENTENCES[1:], "@B", ids=ids)]
    (tmp_path / "a.eaf").write_text(samples.elan(*tiers), "utf-8")
    assert pairs_in(tmp_path / "a.eaf") == pairs_in(tmp_path / "a.eaf", columns=["tx", "mb", "ge"]) == SENTENCES
    assert pairs_in(tmp_path / "a.eaf", columns=["tx@B", "mb@B", "ge@B"]) == SENTENCES[1:]

    tops = [(f"ref@{who}", None, [(who, "", 0, 1)]) for who in "AB"]
    lines = {"x@A": "tamuki naselo", "y@A": "dogs sleep", "y@B": "a cat", "x@B": "miru evi"}
    tiers = [(name, f"ref{name[1:]}", [(name, line, name[-1])]) for name, line in lines.items()]
    (tmp_path / "b.eaf").write_text(samples.elan(*tops, *tiers), "utf-8")
    assert morphgpu.read_words(tmp_path / "b.eaf") == ["tamuki", "naselo", "miru", "evi"]


def test_an_annotation_with_a_space_is_one_morph(tmp_path):
    sentences = [*SENTENCES * 2, [("wis achinu", [("wis achi", "take hold"), ("-nu", "FUT")])]]
    (tmp_path / "a.eaf").write_text(samples.elan(*elan_tiers(sentences)), "utf-8")
    assert pairs_in(tmp_path / "a.eaf") == sentences


def test_flex_passes_over_empty_morphs_and_the_marks_of_glosses(tmp_path, glosser):
    words = [("tamuki", [("*tamu", "dog"), ("", ""), ("-ki", "-PL")]), ("miru", [("", "")])]
    (tmp_path / "a.flextext").write_text(flex([words]), "utf-8")
    assert pairs_in(tmp_path / "a.flextext") == [[with_gap("tamuki", "none"), ("miru", [])]]
    assert pairs_in(filled(tmp_path / "a.flextext", glosser))[0][1] == with_gap("miru", "none")


def test_a_gloss_is_written_under_its_own_language(shell):
    project = flex(SENTENCES).replace('"gls" lang="qaa"', '"gls" lang="ru"').replace('"ru">cat', '"en">cat')
    shell.write("new.flextext", flex([[("miru", []), ("tamuki", [])]]))
    shell("gloss", "new.flextext", "--examples", shell.write("old.flextext", project), "--save", "model", "-o", "a")
    shell("gloss", "new.flextext", "--model", "model")
    glosses = [
        (item.get("lang"), item.text) for item in ElementTree.fromstring(shell.out).iterfind(".//*[@type='gls']")
    ]
    assert glosses == [("en", "cat"), ("ru", "dog"), ("ru", "PL")] and shell.read("a") == shell.out


@pytest.mark.parametrize("between", ["\t", "\\t", " "])
def test_a_cldf_example_table(tmp_path, between):
    row = f'e1,"Tamuki, naselo.",tamu-ki{between}na-selo,dog-PL{between}3PL-sleep,The dogs sleep.\n'
    (tmp_path / "examples.csv").write_text("ID,Primary_Text,Analyzed_Word,Gloss,Translated_Text\n" + row, "utf-8")
    [sentence] = morphgpu.read_interlinear(tmp_path / "examples.csv")
    assert sentence[2:] == ("The dogs sleep.", "e1", 2, "tamu-ki na-selo", "dog-PL 3PL-sleep")
    assert morphgpu.read_examples(tmp_path / "examples.csv")[0] == ("Tamuki", ["tamu", "ki"])

    (tmp_path / "igt.csv").write_text("ID,A,B,C,D\n" + row, "utf-8")
    terms = zip("ABCD", ["primaryText", "analyzedWord", "gloss", "translatedText"], strict=True)
    columns = ", ".join(f'{{"name": "{name}", "propertyUrl": "terms#{term}"}}' for name, term in terms)
    table = f'{{"url": "igt.csv", "dc:conformsTo": "terms#ExampleTable", "tableSchema": {{"columns": [{columns}]}}}}'
    (tmp_path / "metadata.json").write_text(f'{{"tables": [{table}]}}', "utf-8")
    assert morphgpu.read_interlinear(tmp_path / "metadata.json") == [sentence]


def lift_entry(form, kind, more=""):
    unit = f'<lexical-unit><form lang="qaa"><text>{form}</text></form></lexical-unit>'
    return f'<entry id="{form}">{unit}<trait name="morph-type" value="{kind}"/>{more}</entry>'


def sense(gloss):
    return f'<sense><gloss lang="en"><text>{gloss}</text></gloss></sense>'


DICTIONARIES = {
    "a.db": "\\lx nat\n\\a not\n\\ge child; heir\n\n\\lx -eya\n\\a iya\n\\ge POSS\n\n\\lx wa=\n\\ge and\n",
    "a.lift": "<lift>{}{}{}{}</lift>".format(
        lift_entry("nat", "stem", sense("child") + sense("heir")),
        lift_entry("not", "stem", '<relation ref="nat"><trait name="variant-type" value="Free"/></relation>'),
        lift_entry("eya", "suffix", '<variant><form lang="qaa"><text>iya</text></form></variant>' + sense("POSS")),
        lift_entry("wa=", "proclitic", sense("and")),
    ),
}


@pytest.mark.parametrize("name", DICTIONARIES)
def test_a_dictionary_gives_its_affixes_and_allomorphs_to_a_glosser(tmp_path, name):
    (tmp_path / name).write_text(DICTIONARIES[name], "utf-8")
    texts = [("tamuki selona", "tamu-ki selo-na", "dog-PL run-PST"), ("miru selo", "miru selo", "cat run")]
    morphgpu.Glosser().fit([*texts, *morphgpu.read_interlinear(tmp_path / name)]).save(tmp_path / "model")
    glosser = morphgpu.load(tmp_path / "model")
    [sentence] = glosser.gloss(["noteya tamuiya wamiru"])
    assert (sentence.morph_line, sentence.gloss_line) == ("not-eya tamu-iya wa=miru", "child-POSS dog-POSS and=cat")
    assert {("nat", "heir"), ("-eya", "POSS")} <= {entry[:2] for entry in glosser.glossary}
    assert set(morphgpu.read_words(tmp_path / name)) <= {"nat", "not"}
