"""A word list keeps what it has through an export, and readers that are not ours take the result."""

import csv
import json
import re

import pytest

import morphgpu
from morphgpu import InputError
from morphgpu.cognates.family import detection, distances, pairs

from .. import optional
from ..made_up import invented_family

PARTIAL = [
    ("Aa", "moon", "l a + p a", "1 2"),
    ("Bb", "moon", "l a k", "1"),
    ("Cc", "moon", "s o + l a", "3 1"),
    ("Aa", "water", "w i", "4"),
    ("Bb", "water", "w e _ t u", "4 5"),
]
EDICTOR = (
    "# a list\n@author: nobody\n"
    "ID\tDOCULECT\tCONCEPT\tFORM\tTOKENS\tCOGID\tEXPERT\tNOTE\n"
    "7\tAa\tmoon\tLapa\tl a c/p a\t1\t5\t1.10\n"
    "8\tBb\tmoon\tLap\tl a p\t0\t5\t=x\n"
    "9\tCc\tmoon\tSolu\ts o l u\t2\t6\t\n"
    "#@highlight=TOKENS|ALIGNMENT\n"
)


def rows_of(path, delimiter):
    lines = (line for line in path.read_text("utf-8").splitlines() if line[0] not in "#@")
    return list(csv.DictReader(lines, delimiter=delimiter))


def validated(folder):
    dataset = optional.module("pycldf").Dataset.from_metadata(folder / "Wordlist-metadata.json")
    assert dataset.validate()
    return dataset


def test_columns_forms_judgements_and_settings_come_back(shell):
    shell(
        "cognates", shell.write("in.tsv", EDICTOR), "--given-sets", "--export-lingpy", "out.tsv", "--export-cldf", "d"
    )
    given = rows_of(shell.folder / "in.tsv", "\t")
    for old, new in zip(given, rows_of(shell.folder / "out.tsv", "\t"), strict=True):
        assert old.items() <= new.items()
    lines = shell.read("out.tsv").splitlines()
    assert (lines[0], lines[-1]) == ("@author: nobody", "#@highlight=TOKENS|ALIGNMENT")
    assert optional.module("lingpy").Wordlist(str(shell.folder / "out.tsv"))[7, "note"] == "1.10"
    forms = [(form["ID"], form["Form"], form["NOTE"]) for form in validated(shell.folder / "d")["FormTable"]]
    assert forms == [("7", "Lapa", "1.10"), ("8", "Lap", "=x"), ("9", "Solu", None)]


def test_a_judgement_that_the_run_replaces_is_kept_beside_it(shell):
    shell("cognates", shell.write("in.tsv", EDICTOR), "--export-lingpy", "out.tsv")
    found = [(row["COGID"], row["ORIGINAL_COGID"]) for row in rows_of(shell.folder / "out.tsv", "\t")]
    assert found == [("1", "1"), ("1", "0"), ("2", "2")]


def test_settings_are_no_rows_when_the_columns_are_named(shell):
    rows = shell(
        "cognates", shell.write("in.tsv", EDICTOR), "--given-sets", "--columns", "DOCULECT,CONCEPT,TOKENS,EXPERT"
    )
    assert [row[3] for row in rows] == ["5", "5", "6"]


def test_each_morpheme_is_aligned_with_its_own_set():
    found = morphgpu.cognate_sets(PARTIAL, given_sets=True)
    assert found.partial_sets == [[1, 2], [1], [3, 1], [4], [4, 5]]
    shown = [" ".join(sound or "-" for sound in word.alignment) for word in found]
    assert shown == ["l a - + p a", "l a k", "s o + l a -", "w i", "w e _ t u"]
    assert found.shared.tolist() == [[1, 1, 1]] * 3
    assert len({word.set for word in found}) == 5


def test_whole_sets_stay_beside_partial_ones(caplog):
    rows = [(*row[:3], whole) for row, whole in zip(PARTIAL, "12133", strict=True)]
    found = morphgpu.cognate_sets(rows, given_sets=True, partial_sets=["1 2", "1 9", "3 1", "4", "4 5"])
    assert [word.set for word in found] == [1, 2, 1, 3, 3] and found.partial_sets[1] == [6]
    assert "ids of 1 word do not match the morphemes" in caplog.text
    with pytest.raises(InputError, match="1 partial_sets for 5 rows"):
        morphgpu.cognate_sets(rows, given_sets=True, partial_sets=["1"])


def test_partial_cognates_go_through_both_exports_and_back(shell):
    table = "DOCULECT\tCONCEPT\tTOKENS\tCOGIDS\n" + "".join("\t".join(row) + "\n" for row in PARTIAL)
    flags = "--given-sets", "--export-lingpy", "out.tsv", "--export-cldf", "d", "--report", "page.html"
    rows = shell("cognates", shell.write("in.tsv", table), *flags)
    assert [tuple(row[:4]) for row in rows] == PARTIAL
    assert [row["COGIDS"] for row in rows_of(shell.folder / "out.tsv", "\t")] == [row[3] for row in PARTIAL]
    judgements = [(row["Segment_Slice"], row["Alignment"]) for row in validated(shell.folder / "d")["CognateTable"]]
    assert judgements[:2] == [(["1:2"], ["l", "a", "-"]), (["4:5"], ["p", "a"])]
    assert shell("cognates", "d/Wordlist-metadata.json", "--given-sets") == rows


def test_ids_are_printed_and_names_are_shown(shell):
    shell.write("forms.csv", "ID,Language_ID,Parameter_ID,Form\n1,l1,c1,toru\n2,l2,c1,tolu\n3,l3,c1,kolu\n")
    shell.write("languages.csv", "ID,Name\nl1,Maori\nl2,Samoan\nl3,Samoan\n")
    shell.write("parameters.csv", "ID,Name\nc1,three\n")
    rows = shell("cognates", "forms.csv", "--report", "page.html", "--export-newick", "tree", "--export-cldf", "d")
    assert rows[0][:2] == ["l1", "c1"]
    page = shell.read("page.html")
    assert "Maori" in page and "three" in page and '"l1"' not in page
    assert re.search('class="scale">0%<span></span>100%', page)
    assert sorted(re.findall("Maori|'.*?'", shell.read("tree"))) == ["'Samoan (l2)'", "'Samoan (l3)'", "Maori"]
    assert [row["Name"] for row in validated(shell.folder / "d")["ParameterTable"]] == ["three"]


@pytest.fixture
def judged():
    sets = {"Old_Aa": "1111", "B'b": "1112", "Cc": "1222"}
    rows = [(name, f"c{place}", "ta", label) for name, labels in sets.items() for place, label in enumerate(labels)]
    return morphgpu.cognate_sets(rows, given_sets=True)


def test_the_tree_has_the_distances_at_which_languages_join(judged, tmp_path):
    judged.export_newick(tmp_path / "tree")
    [tree] = optional.module("newick").loads((tmp_path / "tree").read_text().strip())
    lengths = {leaf.unquoted_name: (leaf.length, leaf.ancestor.length) for leaf in tree.get_leaves()}
    assert lengths == {"Old_Aa": (0.125, 0.1875), "B'b": (0.125, 0.1875), "Cc": (0.3125, 0)}


def test_the_distances_as_a_table_and_for_phylip(judged, tmp_path):
    judged.export_distances(tmp_path / "out.jsonl")
    first = json.loads((tmp_path / "out.jsonl").read_text().splitlines()[0])
    assert first == {"language": "Old_Aa", "Old_Aa": 0, "B'b": 0.25, "Cc": 0.75}
    judged.export_distances(tmp_path / "out.dst")
    assert (tmp_path / "out.dst").read_text().splitlines()[::3] == ["3", "Cc         0.750000 0.500000 0.000000"]


def test_names_that_differ_do_so_in_nexus_too(tmp_path):
    rows = [(language, concept, "ta") for language in ("Old Aa", "Old_Aa") for concept in ("May", "may")]
    morphgpu.cognate_sets(rows).export_nexus(tmp_path / "out.nex")
    text = (tmp_path / "out.nex").read_text()
    assert re.findall(r"CHARSET (\S+)", text) == ["concept_May", "concept_may_2"]
    assert re.findall(r"(?m)^ +(.*) 11$", text) == ["'Old Aa'", "Old_Aa_2"]


@pytest.mark.parametrize("cell", ["lima (also arm)", "lima [old, rare]", "(the) lima", "lima(also arm)", "[lima]"])
def test_a_remark_stays_in_the_form_and_out_of_the_sounds(tmp_path, cell):
    (tmp_path / "in.tsv").write_text(f"concept\tA\tB\nhand\t{cell}\trima\n", "utf-8")
    first, second = morphgpu.cognate_sets(morphgpu.read_cognates(tmp_path / "in.tsv"))
    assert (first.form, first.alignment, first.set) == (cell, list("lima"), second.set)


def test_blocks_of_links_and_of_pairs_change_no_set(monkeypatch):
    family = invented_family(40)
    expected = list(morphgpu.cognate_sets(family))
    monkeypatch.setattr(detection, "_SHUFFLED_PER_BLOCK", 100)
    monkeypatch.setattr(pairs, "_PAIRS_PER_BLOCK", 50)
    assert list(morphgpu.cognate_sets(family)) == expected


def test_too_many_languages_are_refused():
    with pytest.raises(InputError, match="3,001 languages to compare, and the limit is 3,000"):
        morphgpu.cognate_sets([(f"place{number}", "hand", "ta") for number in range(distances.MAX_LANGUAGES + 1)])
