"""The jobs that people search for, from their own file to a result."""

import csv
import json
import logging

import numpy as np
import openpyxl
import pytest

import morphgpu
from morphgpu import progress
from morphgpu.similarity import results

FIRMS = (
    "Ref,Name,Town,Owed\n"
    "007,Brindle Works,Leeds,12.50\n"
    '012,Oakum Supply,"Hull\nEast",3\n'
    "019,Brindle Works,=York,0\n"
    "020,Brindel Works,Leeds,7\n"
    "021,Tarn Foods,Ely,\n"
)
TYPOS = "--measure", "osa", "--max-distance", 1


def test_distances_in_place_of_scores(shell):
    shell.write("words", "salt\nslat\nsalty\n")
    options = "similar", "words", "--measure", "indel", "--distance"
    assert shell(*options, "--top", 1) == [["salt", "salty", "1"], ["slat", "salt", "2"], ["salty", "salt", "1"]]
    shell(*options, "--matrix", "out.npy")
    assert np.load(shell.folder / "out.npy").tolist() == [[0, 2, 1], [2, 0, 3], [1, 3, 0]]
    assert shell("similar", "-", "--pairs", "--measure", "osa", "--distance", stdin="salt\tslat\n") == [
        ["salt", "slat", "1"]
    ]
    shell("similar", "words", "--measure", "ngram", "--distance", code=2)
    assert "counts no edits" in shell.err


def test_a_saved_index_keeps_its_changes_and_its_weights(shell):
    index = morphgpu.Index(["red barn", "red door", "old barn"], measure="ngram")
    index.remove("red barn")
    index.add("barn red")
    index.save(shell.folder / "index")
    shell.write("queries", "red barn\n")
    found = shell("similar", "queries", "--model", "index", "--rows", "--report", "page.html")
    places, scores = index.nearest(["red barn"])
    assert [row[2:] for row in found] == [
        [str(place + 1), index.words[place], f"{score:.6f}"] for place, score in zip(places[0], scores[0], strict=True)
    ]


def test_rows_keep_repeats_and_have_their_lines_or_ids(shell):
    shell.write("firms.csv", FIRMS)
    assert shell("similar", "firms.csv", "--rows", *TYPOS, "--once") == [
        ["2", "Brindle Works", "5", "Brindle Works", "1.000000"],
        ["2", "Brindle Works", "6", "Brindel Works", "0.923077"],
        ["5", "Brindle Works", "6", "Brindel Works", "0.923077"],
    ]
    groups = shell("similar", "firms.csv", "--id", "ref", "--groups", *TYPOS, "--report", "page.html")
    assert [(row[0], row[2]) for row in groups] == [
        ("007", "007"),
        ("012", "012"),
        ("019", "007"),
        ("020", "007"),
        ("021", "021"),
    ]
    assert "3 of 5 entries are in 1 group," in shell.read("page.html")


def test_a_users_own_columns_come_back_beside_ours(shell):
    job = "similar", shell.write("firms.csv", FIRMS), "--id", "Ref", "--groups", *TYPOS, "--keep-columns", "-o"
    shell(*job, "out.xlsx")
    cells = list(openpyxl.load_workbook(shell.folder / "out.xlsx").active.iter_rows())
    assert [cell.value for cell in cells[0]] == ["Ref", "Name", "Town", "Owed", "group_id", "group"]
    assert [cell.value for cell in cells[3]] == ["019", "Brindle Works", "=York", 0, "007", "Brindle Works"]
    assert cells[3][2].data_type == "s"
    shell(*job, "out.csv")
    with (shell.folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row[2:4] for row in csv.reader(file)][1:4] == [["Leeds", "12.50"], ["Hull\nEast", "3"], ["'=York", "0"]]
    shell(*job, "out.jsonl")
    assert json.loads(shell.read("out.jsonl").splitlines()[0])["Owed"] == 12.5
    assert shell(*job[:-1])[2][2] == "Hull East"
    assert "printed as spaces; -o FILE keeps them" in shell.err


def test_groups_start_from_the_commonest_and_chain_on_request(shell):
    shell.write("words", "cart\t1\ncard\t5\ncord\t1\nword\t1\n")
    assert [row[1] for row in shell("similar", "words", "--groups", *TYPOS)] == ["card", "card", "card", "word"]
    assert {row[1] for row in shell("similar", "words", "--groups", "--chain", *TYPOS)} == {"card"}


def test_correcting_typos_from_a_saved_index(shell):
    shell.write("list", "ten\t5\nthe\t90\ntehran\t99\ncafé\t1\n")
    assert shell("similar", "list", "--measure", "osa", "--fold", "marks", "--save", "index") == []
    job = "similar", "-", "--model", "index", "--rank", "count", "--top", 1
    assert [row[1] for row in shell(*job, "--include-self", stdin="teh\nten\ncafe\n")] == ["the", "ten", "café"]
    assert not shell.err
    assert shell(*job, stdin="ten\n")[0][1] == "the"
    assert "--include-self" in shell.err
    assert morphgpu.load(shell.folder / "index").nearest(["teh"], k=1, rank="count").indexes.tolist() == [[1]]


def test_a_note_says_that_repeats_were_left_out(shell):
    assert shell("similar", "-", "--min", 0.99, stdin="Oakum\nOAKUM\nTarn\n") == []
    assert "1 repeated word left out" in shell.err


def test_the_best_of_those_that_pass_and_given_pairs(shell):
    found = shell("similar", "-", "--measure", "osa", "--top", 1, "--min", "0.666667", stdin="cat\ncar\ncot\ndog\n")
    assert [row[:2] for row in found] == [["cat", "car"], ["car", "cat"], ["cot", "cat"]]
    found = shell("similar", "-", "--pairs", "--measure", "osa", "--report", "page.html", stdin="salt\tslat\nab\tab\n")
    assert found == [["salt", "slat", "0.750000"], ["ab", "ab", "1.000000"]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-distance 1", "choose measure osa"),
        ("--groups", "give --min or --max-distance"),
        ("--chain --min 0.9", "give --groups"),
        ("--once --against firms.csv", "do not go together"),
        ("--fold accents", "choose from"),
        ("--max-length 200", "choose levenshtein or osa"),
        ("--id number", "give --id from ref, name"),
        ("--model firms.csv --measure osa", "leave it out with --model"),
    ],
)
def test_mistakes(shell, flags, message):
    shell("similar", shell.write("firms.csv", FIRMS), *flags.split(), code=2)
    assert message in shell.err


def test_a_flood_of_pairs_is_foretold(spanish, monkeypatch, caplog):
    monkeypatch.setattr(results, "_MANY_PAIRS", 10**7)
    morphgpu.similar_pairs(spanish, measure="osa", min_score=0.9)
    assert not caplog.text
    morphgpu.similar_pairs(spanish, measure="osa", min_score=0)
    assert "about 0.4 billion pairs" in caplog.text


def test_a_job_of_hours_is_foretold(monkeypatch, caplog):
    seconds = iter(range(100))
    monkeypatch.setattr(progress, "perf_counter", lambda: next(seconds))
    with caplog.at_level(logging.WARNING):
        assert list(progress.with_forecast(range(7203), [1] * 7203)) == list(range(7203))
    assert "about 2.0 hours" in caplog.text
