"""What a caller in Python meets: warnings, the wording of errors, open files, and types."""

import gzip
import io
import re
import subprocess
import sys
import warnings
from pathlib import Path

import openpyxl
import pytest

import morphgpu
from morphgpu import HiddenMatchWarning, Index, InputError, Segmenter

ROOT = Path(__file__).parent.parent
LIST = ["cat", "cart", "dog"]


@pytest.mark.parametrize(
    "search",
    [
        lambda **options: morphgpu.nearest(["cat", "cow"], LIST, **options),
        lambda **options: morphgpu.similar_pairs(["cat", "cow"], LIST, min_score=0.5, **options),
        lambda **options: Index(LIST).pairs(["cat", "cow"], min_score=0.5, **options),
    ],
)
def test_only_the_default_warns_of_a_hidden_exact_match(search):
    with pytest.warns(HiddenMatchWarning, match="1 word in the other list.*include_self=True") as caught:
        search()
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        search(include_self=True)
        search(include_self=False)


@pytest.mark.parametrize(
    "search",
    [morphgpu.nearest, Index, lambda words: morphgpu.nearest(["cow"], words, include_self=True)],
)
def test_a_repeat_that_can_be_no_match_is_warned_of(search):
    with pytest.warns(HiddenMatchWarning, match="2 words of the list repeat an earlier one"):
        search([*LIST, "cat", "Dog"])
    with warnings.catch_warnings(action="error"):
        search(LIST)


def test_the_librarys_own_searches_do_not_warn():
    inflector = morphgpu.Inflector("astra").fit([("walk", "walks", "PRS"), ("walk", "walked", "PST")])
    with warnings.catch_warnings(action="error"):
        inflector.analyse(["talked"])


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: morphgpu.nearest(["a" * 200], measure="osa"), "raise max_length"),
        (lambda: morphgpu.nearest(["a" * 200]), "give measure='levenshtein' and max_length"),
        (lambda: Segmenter().fit([], [("mice", "mouse s")]), "give canonical=True"),
        (lambda: Segmenter("harris").fit(LIST).segment_text("a@@b"), "another with marker"),
    ],
)
def test_an_error_names_the_parameter(call, cure):
    with pytest.raises(InputError, match=re.escape(cure)):
        call()


def test_the_command_line_still_names_the_flag(shell):
    shell("similar", "-", stdin="a" * 200, code=2)
    assert "give --measure levenshtein and --max-length" in shell.err


def test_a_note_names_the_parameter(caplog):
    morphgpu.generate(LIST)
    morphgpu.cognate_sets([("A", "hand", "h a n d"), ("B", "hand", "h a n t")])
    assert "lower min_support" in caplog.text
    assert "tokens=False takes them" in caplog.text
    assert "--" not in caplog.text


def workbook():
    book = openpyxl.Workbook()
    for row in [("word", "count"), ("niño", 3), ("gato", 5)]:
        book.active.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


TABLE = "word,count\nniño,3\ngato,5\n"


@pytest.mark.parametrize(
    "make",
    [
        lambda: io.StringIO(TABLE),
        lambda: io.StringIO("\ufeff" + TABLE.replace("\n", "\r\n")),
        lambda: io.BytesIO(TABLE.encode()),
        lambda: io.BytesIO(TABLE.encode("utf-16")),
        lambda: io.BytesIO(gzip.compress(TABLE.encode())),
        lambda: io.BytesIO(workbook()),
        lambda: io.TextIOWrapper(io.BytesIO(TABLE.encode("cp1252")), "cp1252"),
    ],
)
def test_a_reader_takes_an_open_file_and_leaves_it_open(make):
    file = make()
    assert morphgpu.read_words(file).counts == {"niño": 3, "gato": 5}
    assert not file.closed


@pytest.mark.parametrize("mode", ["r", "rb"])
@pytest.mark.parametrize(
    ("reader", "name"),
    [
        (morphgpu.read_examples, "perez.train.tsv"),
        (morphgpu.read_inflections, "spanish.verbs.tsv"),
        (morphgpu.read_cognates, "polynesian.csv"),
        (morphgpu.read_interlinear, "turkish.toolbox.txt"),
    ],
)
def test_an_open_file_reads_as_its_path_does(reader, name, mode):
    path = ROOT / "corpora" / name
    with path.open(mode, encoding=None if "b" in mode else "utf-8") as file:
        found = reader(file)
    expected = reader(path)
    assert (found, found.lines, found.reading.format) == (expected, expected.lines, expected.reading.format)


def test_faults_of_an_open_file_are_named(tmp_path):
    path = tmp_path / "words.csv"
    path.write_bytes(b"word,count\ncaf\xe9,x\n")
    with path.open(encoding="latin-1") as file, pytest.raises(InputError, match="words.csv, line 2"):
        morphgpu.read_words(file)
    with pytest.raises(InputError, match="open for reading"):
        morphgpu.read_words(file)
    with path.open(encoding="utf-8") as file, pytest.raises(InputError, match="open it 'rb'"):
        morphgpu.read_words(file)
    with pytest.raises(InputError, match="or an open file"):
        morphgpu.read_words(["cat"])


def test_load_checks_the_kind_that_is_asked_for(tmp_path):
    Index(LIST).save(tmp_path / "model")
    assert morphgpu.load(tmp_path / "model", Index).words == LIST
    with pytest.raises(InputError, match=r"another kind \(Index\); give a Segmenter"):
        morphgpu.load(tmp_path / "model", Segmenter)


TYPED = """
from typing import assert_type
import morphgpu

morphgpu.load("model").segment(["cats"])
assert_type(morphgpu.load("model", morphgpu.Segmenter).best(["cats"]), list[list[morphgpu.Division]])
assert_type(morphgpu.nearest(["cat"]), morphgpu.Neighbours)
morphgpu.Segmenter(pennalty=2)
"""


def test_a_callers_code_type_checks(tmp_path):
    (tmp_path / "caller.py").write_text(TYPED)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "caller.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    (error,) = (line for line in done.stdout.splitlines() if "error:" in line)
    assert "pennalty" in error
