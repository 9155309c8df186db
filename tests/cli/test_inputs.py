"""Each input has its own flags, and `evaluate` reads what it is given."""

import pytest


def test_the_main_flags_serve_a_second_list_only_where_they_fit(shell):
    search = "similar", "typos", "--measure", "osa", "--top", 1, "--against"
    shell.write("typos", "misspelling\nhause\n")
    shell.write("plain", "house\nmouse\n")
    assert shell(*search, "plain", "--header") == [["hause", "house", "0.800000"]]
    assert shell(*search, "plain", "--header", "--against-header")[0][1] == "mouse"

    shell.write("typos", "by\ttyped\nAna\thausé\n".encode("cp1252"))
    shell.write("table", "typed\tby\nhousé\tBo\n")
    assert shell(*search, "table", "--columns", "typed", "--encoding", "cp1252") == [["hausé", "housé", "0.800000"]]
    assert "took the main input's choice of columns" in shell.err
    shell(*search, "table", "--columns", "typed", "--encoding", "cp1252", "--against-columns", "x", code=2)
    assert "give --against-columns" in shell.err


def test_evaluate_goes_by_headings_and_reads_a_pipe_once(shell):
    shell.write("found.jsonl", '{"word": "walked", "morphs": "walk ed"}\n{"word": "talks", "morphs": ["talks"]}')
    scores = dict(shell("evaluate", "-", "found.jsonl", stdin="segmentation\tword\nwalk-ed\twalked\ntalk-s\ttalks\n"))
    assert float(scores["word_accuracy"]) == 50


def test_evaluate_gives_no_score_for_nothing(shell):
    shell.write("gold", "carried\tcarry ed\nrunning\trun ing\n")
    shell.write("found", "c arried\tcarried\n")
    scores = dict(shell("evaluate", "gold", "found", "--predicted-columns", "2,1"))
    assert (scores["boundary_f1"], scores["last_split_match"], scores["missing"]) == ("", "", "1")
    shell.write("found", "other\to ther\n")
    assert shell("evaluate", "gold", "found", code=2) == []
    assert "nothing can be scored" in shell.err


@pytest.mark.parametrize("flags", [["--best", 2], ["--ties"]])
def test_the_genetic_search_has_a_history_however_it_is_asked(shell, flags):
    shell.write("examples", "walk-ed\ntalk-ing\n")
    search = "--method", "perez-genetic", "--generations", 5, "--history", "history"
    shell("segment", "-", "--examples", "examples", *search, *flags, stdin="talked")
    assert shell.read("history").startswith("0\t")
