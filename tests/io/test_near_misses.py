"""Negative cases: input that looks like something a reader drops or rewrites, and must be kept as it is."""

import pytest

from morphgpu import InputError


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("cat\t3\ndog\t5\ntotal\t8\n", [("cat", 3), ("dog", 5)]),
        ("cat\t3\ndog\t5\ntotal\t7\n", [("cat", 3), ("dog", 5), ("total", 7)]),
        ("cat\t3\ndog\t5\nSum\t9\n", [("cat", 3), ("dog", 5), ("Sum", 9)]),
        ("cat\t3\ndog\t5\nfox\t8\n", [("cat", 3), ("dog", 5), ("fox", 8)]),
        ("cat\t3\ntotal\t8\ndog\t5\n", [("cat", 3), ("total", 8), ("dog", 5)]),
        ("cat\t3\nsum\t3\n", [("cat", 3), ("sum", 3)]),
        ("cat\ndog\ntotal\n", [("cat", 1), ("dog", 1), ("total", 1)]),
    ],
)
def test_only_a_last_row_that_sums_the_others_is_a_total(read, content, expected):
    assert read("words", content) == expected


@pytest.mark.parametrize(("other", "count"), [("5", 5), ("5.0", 5), ("0", 0)])
def test_a_blank_count_is_one_and_a_zero_stays_zero(read, other, count):
    content = f"word,count\ncat,3\nfox,\ndog,{other}\n"
    assert read("words", content, "words.csv") == [("cat", 3), ("fox", 1), ("dog", count)]


@pytest.mark.parametrize(
    ("content", "name", "line"),
    [
        ('word,count,note\ncat,3,"two\nlines"\ndog,x,\n', "words.csv", 4),
        ('word,count,note\ncat,3,"a\n\nb"\nfox,1,"c\nd"\ndog,x,\n', "words.csv", 7),
        ("word,count\n\n\ncat,3\n\ndog,x\n", "words.csv", 6),
        ("word\tcount\r\ncat\t3\r\n\r\ndog\tx\r\n", "words.tsv", 4),
        ("sep=;\nword;count\ncat;3\ndog;x\n", "words.csv", 4),
        ('{"word": "cat", "count": 3}\n\n{"word": "dog", "count": "x"}\n', "words.jsonl", 3),
    ],
)
def test_an_error_names_the_line_that_an_editor_shows(read, content, name, line):
    with pytest.raises(InputError, match=f"line {line}: a count"):
        read("words", content, name)


@pytest.mark.parametrize(
    "words",
    [
        ["#hashtag", "c#", "cat"],
        ['"quoted"', "plain", "other"],
        ["it's", "'tis", "=sum"],
        ["New York", "San José", "Oslo"],
        ["sep", "cat", "dog"],
        ["nan", "null", "none", "true"],
    ],
)
def test_words_that_look_like_markup_stay(read, words):
    assert [word for word, _ in read("words", "\n".join(words))] == words


def test_rising_counts_beside_words_are_counts_and_not_ids(read):
    assert read("words", "cat\t1\ndog\t2\nfox\t3\n") == [("cat", 1), ("dog", 2), ("fox", 3)]


def test_a_declared_list_keeps_every_line_whole(read):
    lines = ["word", "# remark", "cat,3", "12 dogs"]
    assert [word for word, _ in read("words", "\n".join(lines), format="list", header=False)] == lines


def test_a_table_of_tabs_keeps_a_row_that_looks_like_a_remark(read):
    assert read("words", "# cat\t3\ndog\t5\n", format="tsv") == [("# cat", 3), ("dog", 5)]


def test_a_zero_width_space_is_no_letter(read):
    assert read("words", "c\u200bat\n\u200bdog\n") == [("cat", 1), ("dog", 1)]


def test_a_row_that_is_skipped_is_named(read, caplog):
    assert read("words", "word,count\ncat,3\ndog,x\nfox,1\n", skip_invalid=True) == [("cat", 3), ("fox", 1)]
    assert "skipped 1 invalid row\n  line 3: " in caplog.text
