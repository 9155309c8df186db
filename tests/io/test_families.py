"""Comparative lists in, and cognate sets out to readers that are not ours."""

import pytest

import morphgpu
from morphgpu import InputError

ROWS = [
    ("German", "hand", "hant"),
    ("Dutch", "hand", "hɑnt"),
    ("German", "dog", "hunt"),
    ("Dutch", "dog", "hɔnt"),
]
LONG = "".join("\t".join(row) + "\n" for row in ROWS)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("long.tsv", LONG),
        ("headed.csv", "Form;Concept;Doculect\n" + "".join(";".join(row[::-1]) + "\n" for row in ROWS)),
        ("own-headings.tsv", "Sprache\tBegriff\tWort\n" + LONG),
        ("numbered.tsv", "".join(f"{number}\t{line}\n" for number, line in enumerate(LONG.splitlines(), 1))),
        ("wide.csv", "concept,German,Dutch,notes\nhand,hant,hɑnt,sure\ndog,hunt,hɔnt,\ncat,-,,\n"),
        ("by-language.tsv", "language\thand\tdog\nGerman\thant\thunt\nDutch\thɑnt\thɔnt\n"),
    ],
)
def test_layouts(read, name, content):
    assert sorted(read("cognates", content, name)) == sorted(ROWS)


def test_synonyms_and_chosen_languages(read):
    sheet = "gloss\tGerman\tDutch\tEnglish\ndog\tHund, Köter\thond\t?\n"
    found = read("cognates", sheet, languages=["german", "english"])
    assert found == [("German", "dog", "Hund"), ("German", "dog", "Köter")]


def test_a_header_alone_gives_no_rows(read):
    assert read("cognates", "concept,German,Dutch,English\n", "wide.csv") == []


def test_a_lingpy_list_gives_its_tokens_unless_told_not_to(read):
    listed = "# a note\n@author: x\nID\tDOCULECT\tCONCEPT\tIPA\tTOKENS\tCOGID\n1\tGerman\thand\thant\th a n t\t7\n"
    assert read("cognates", listed, given_sets=True) == [("German", "hand", "h a n t", "7")]
    assert read("cognates", listed, tokens=False) == [("German", "hand", "hant")]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("hand\ndog\n", {}, "line"),
        ("language\tconcept\tform\nGerman\t\thant\n", {}, "line 2: the concept is missing"),
        ("".join(f"w{n}\tc{n // 2}\t{'AB'[n % 2]}\n" for n in range(20)), {}, "cannot tell which columns"),
        (LONG, {"given_sets": True}, "gives no cognate sets"),
        (LONG, {"languages": ["Danish"]}, "no language 'danish'; choose from German"),
    ],
)
def test_mistakes(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read("cognates", content, **options)


@pytest.fixture(scope="module")
def found():
    rows = [("O'odham, N", "hand (n.)", "h a n t"), ("Dutch", "hand (n.)", "a n t"), ("Dutch", "dog", "h ɔ n t")]
    return morphgpu.cognate_sets([*rows, ("Spanish", "hand (n.)", "p i k o + s"), ("Spanish", "dog", None)])


def test_lingpy_reads_the_word_list(found, tmp_path):
    from lingpy import Wordlist

    found.export_lingpy(tmp_path / "out.tsv", ids=[9, 8, 7, 6, 5])
    listed = Wordlist(str(tmp_path / "out.tsv"))
    assert (listed[9, "doculect"], list(listed[9, "tokens"])) == ("O'odham, N", ["h", "a", "n", "t"])
    assert list(listed[8, "alignment"]) == ["-", "a", "n", "t"]
    assert [listed[number, "cogid"] for number in (9, 8, 7, 6)] == [1, 1, 2, 3]


def test_pycldf_validates_the_dataset_and_we_read_it_back(found, tmp_path):
    from pycldf import Dataset

    found.export_cldf(tmp_path / "cldf")
    dataset = Dataset.from_metadata(tmp_path / "cldf" / "Wordlist-metadata.json")
    assert dataset.validate()
    assert [row["Alignment"] for row in dataset["CognateTable"]][1] == ["-", "a", "n", "t"]
    for name in ("Wordlist-metadata.json", "forms.csv"):
        rows = morphgpu.read_cognates(tmp_path / "cldf" / name, given_sets=True)
        assert rows == [(*word[:3], str(word.set)) for word in found[:4]]


def test_commonnexus_reads_the_matrix(found, tmp_path):
    from commonnexus import Nexus

    found.export_nexus(tmp_path / "out.nex")
    matrix = Nexus.from_file(tmp_path / "out.nex").characters.get_matrix()
    assert list(matrix["Dutch"]) == ["hand (n.)_1", "hand (n.)_3", "dog_2"]
    assert {name: list(states.values()) for name, states in matrix.items()} == {
        "O'odham, N": ["1", "0", None],
        "Dutch": ["1", "0", "1"],
        "Spanish": ["0", "1", None],
    }
