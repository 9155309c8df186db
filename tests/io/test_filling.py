"""Glosses written back into each format. What the linguist wrote stays as it was."""

import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.opening import open_source
from morphgpu.io.options import ReadOptions
from morphgpu.io.schemas.interlinear import open_round_trip

from . import samples

TRAINING = [("tamuki naselo", "tamu-ki na-selo", "dog-PL 3PL-sleep"), ("ñédu", "ñé=du", 'a&"c=too')]
NOTE = "\\nt Guessed by morphgpu; delete this line once it is checked.\n"


@pytest.fixture(scope="module")
def glosser():
    return morphgpu.Glosser().fit(TRAINING)


@pytest.fixture
def fill(glosser, tmp_path):
    def fill(content, name="text.txt", encoding="utf-8", **options):
        path = tmp_path / name
        path.write_bytes(content.encode(encoding))
        round_trip = open_round_trip(open_source(str(path), ReadOptions(**options)))
        path.write_bytes(round_trip.filled(glosser.gloss(round_trip.sentences), Conventions()))
        return path.read_bytes().decode(encoding)

    return fill


def read_back(path):
    [sentence] = morphgpu.read_interlinear(path)
    return sentence.morph_line, sentence.gloss_line, [word.is_guess for word in sentence.words]


def only_adds(before, after):
    pieces = [re.findall("<[^>]*>|[^<]+", text) for text in (before, after)]
    left = iter(pieces[1])
    return all(piece in left for piece in pieces[0])


@pytest.mark.parametrize("lines", ["", "\\g\n", "\\m \n\\g \n", "\\m tamu-ki na-selo\n", "\\m tamu-ki na-selo\n\\g\n"])
def test_the_glossing_format(fill, lines):
    assert fill(f"\\t Tamuki naselo.\n{lines}\\l The dogs sleep.\n") == samples.GLOSSING


def test_glosses_follow_a_morph_line_that_does_not_pair_with_the_text(fill):
    for text in ("Tamukinaselo", "Ta muki naselo"):
        assert fill(f"\\t {text}\n\\m tamu-ki , na-selo").endswith("\n\\m tamu-ki , na-selo\n\\g dog-PL , 3PL-sleep")


def test_plain_text_becomes_blocks(fill):
    assert fill("Tamuki naselo.\tThe dogs sleep.\n\n") == samples.GLOSSING


@pytest.mark.parametrize("content", [samples.GLOSSING, samples.TOOLBOX_TEXT, samples.FLEX, samples.ELAN, ""])
def test_a_finished_text_comes_back_as_it_was(fill, content):
    assert fill(content) == content


def test_toolbox_is_set_in_columns_and_marked(fill, tmp_path):
    top = "\\_sh v3.0  621  Text\n\\ref dogs.001\n"
    found = fill(f"{top}\\tx Tamuki, naselo.\n\\ft The dogs\nsleep.\n\\id next\n")
    lines = "\\tx Tamuki,  naselo.\n\\mb tamu -ki na-  selo\n\\ge dog  -PL 3PL- sleep\n"
    assert found == f"{top}{lines}\\ft The dogs\nsleep.\n{NOTE}\\id next\n"
    assert read_back(tmp_path / "text.txt") == ("tamu-ki na-selo", "dog-PL 3PL-sleep", [True, True])
    assert morphgpu.read_examples(tmp_path / "text.txt") == []
    assert len(morphgpu.read_examples(_checked(tmp_path / "text.txt"))) == 2


def _checked(path):
    path.write_text(path.read_text("utf-8").replace(NOTE, ""), "utf-8")
    return path


def test_toolbox_keeps_the_linguists_words_and_moves_their_other_lines(fill):
    given = (
        "\\ref 1\n\\tx tamuki naselo\n\\mb ***    na- selo\n\\ge ***    they- nap\n\\ps ***    pfx v\n\\nt by  ear\n"
    )
    lines = "\\tx tamuki   naselo\n\\mb tamu -ki na-   selo\n\\ge dog  -PL they- nap\n"
    assert fill(given) == f"\\ref 1\n{lines}\\ps ***      pfx   v\n\\nt by  ear\n{NOTE}"


def test_a_word_that_is_half_parsed_is_left_alone(fill):
    given = "\\ref 1\n\\tx naselo\n\\mb nas- ***\n"
    assert fill(given) == given


def test_toolbox_counts_bytes_if_the_file_does(fill):
    done = "\\ref 1\n\\tx ñé x\n\\mb ne   x\n\\ge a    b\n\n"
    assert '\\tx ñédu    tamu\n\\mb ñé =du  tamu\n\\ge a&"c =too dog\n' in fill(f"{done}\\ref 2\n\\tx ñédu tamu\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_the_line_ends_and_the_spelling_stay(fill, encoding):
    word = "ñédu" if encoding == "cp1252" else unicodedata.normalize("NFD", "ñédu")
    found = fill(f"\\tx {word} tamuki\r\n# a remark\r\n\\ft so\xa0it is", encoding=encoding)
    assert found.startswith(f"\\tx {word} ")
    assert "\r\n# a remark\r\n\\ft so\xa0it is\r\n\\nt " in found
    assert found.count("\n") == found.count("\r\n") == 5


@pytest.mark.parametrize(
    "gone",
    [r"<morphemes.*?</morphemes>", r'<item type="gls"( lang="en")?>\w+</item>', r"(?<=<words>).*(?=</words>)"],
)
def test_flex(fill, tmp_path, gone):
    spoken = samples.FLEX.replace("<words>", '<item type="txt" lang="qaa">Tamuki naselo.</item><!-- a --><words>')
    before = re.sub(gone, "", spoken, flags=re.DOTALL)
    after = fill(before, "text.flextext")
    assert only_adds(before.replace("<words></words>", ""), after)
    assert read_back(tmp_path / "text.flextext") == ("tamu-ki na-selo", "dog-PL 3PL-sleep", [True, True])
    assert '<morph type="prefix"><item type="txt" lang="qaa">na-</item>' in re.sub(r">\s+<", "><", after)
    assert fill(after, "text.flextext") == after


def test_xml_keeps_a_users_text_as_text(fill, tmp_path):
    fill(re.sub("<words>.*</words>", '<item type="txt">ñédu &lt;</item>', samples.FLEX, flags=re.DOTALL), "a.flextext")
    assert read_back(tmp_path / "a.flextext")[:2] == ("ñé=du", 'a&"c=too')


def made_by_pympi(path, levels):
    from pympi import Eaf

    eaf = Eaf()
    eaf.add_linguistic_type("parts", "Symbolic_Subdivision", timealignable=False)
    eaf.add_tier("tx@A", part="A")
    eaf.add_annotation("tx@A", 0, 900, "Tamuki naselo.")
    parents = list(eaf.annotations)
    for name, parent, values in [("wd@A", "tx@A", [["Tamuki", "naselo"]]), ("mb@A", "wd@A", [["tamu", "-ki"], []])]:
        if name[:2] in levels:
            eaf.add_tier(name, "parts", parent, part="A")
            made = []
            for owner, children in zip(parents, values, strict=True):
                for place, value in enumerate(children):
                    made.append(eaf.generate_annotation_id())
                    eaf.annotations[made[-1]] = name
                    eaf.tiers[name][1][made[-1]] = (owner, value, made[-2] if place else None, None)
            parents = made
    eaf.add_property("lastUsedAnnotationId", "40")
    eaf.to_file(str(path))
    return path.read_text("utf-8")


@pytest.mark.parametrize("levels", ["", "wd", "wd mb"])
def test_pympi_reads_the_elan_file(fill, tmp_path, levels):
    from pympi import Eaf

    before = made_by_pympi(tmp_path / "made.eaf", levels)
    after = fill(before, "text.eaf")
    assert only_adds(before.replace(">40<", "><"), after)
    eaf = Eaf(str(tmp_path / "text.eaf"))
    guessed = [name for name in eaf.get_tier_names() if name.startswith("guessed-glosses")]
    glosses = [value for name in guessed for _, value, *_ in eaf.tiers[name][1].values()]
    assert glosses == ["dog", "PL", "3PL", "sleep"]
    assert {eaf.get_parameters_for_tier(name)["PARTICIPANT"] for name in guessed} == {"A"}
    assert {eaf.tiers[name][2]["LINGUISTIC_TYPE_REF"] for name in eaf.tiers} <= eaf.linguistic_types.keys()
    assert all(row[0] in eaf.annotations for tier in eaf.tiers.values() for row in tier[1].values())
    assert dict(eaf.get_properties())["lastUsedAnnotationId"] == str(
        max(int(identifier[1:]) for identifier in eaf.annotations)
    )
    assert read_back(tmp_path / "text.eaf") == ("tamu-ki na-selo", "dog-PL 3PL-sleep", [True, True])
    assert fill(after, "text.eaf") == after


ODD_TOKENS = ["tamuki", "tamu", "-ki", "na-", "-", ",", "***", "???", "'a'", "s<um>u", "∅", "x-y-z", "«x»", "'"]
TOKENS = st.lists(st.sampled_from(ODD_TOKENS), max_size=4)


@given(st.lists(st.tuples(st.sampled_from(["tx", "tx", "mb", "ge", "ps", "ft", "ref"]), TOKENS), max_size=7))
def test_no_token_of_any_toolbox_text_is_lost(fill, fields):
    before = "\\tx a\n" + "".join(f"\\{marker} {' '.join(tokens)}\n" for marker, tokens in fields)
    left = iter(fill(before, format="toolbox").split())
    assert all(token in left for token in before.split() if token != "***")


@pytest.mark.parametrize("content", [samples.LIFT, samples.TOOLBOX_DICTIONARY])
def test_a_dictionary_is_refused(fill, content):
    with pytest.raises(morphgpu.InputError, match="dictionary"):
        fill(content)
