"""A measure, a format or a method is one file and one line of a registry. Each is added to a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import morphgpu

HERE = Path(__file__).parent
PACKAGE = Path(morphgpu.__file__).parent

# The file, the folder that it goes into, the registry, the start of its first entry, and the line to put before that.
ADDITIONS = [
    (
        "toy_measure.py",
        "similarity/measures",
        "similarity/measures/__init__.py",
        '"perez": ',
        '"prefix": MeasureEntry("toy_measure:Prefix", "compares beginnings"),',
    ),
    ("toy_format.py", "io/formats", "io/registry.py", '"delimited:LIST"', '"toy_format:TALLY",'),
    (
        "toy_segmenter.py",
        "segment/methods",
        "segment/methods/__init__.py",
        '"crf": ',
        '"truncate": "toy_segmenter:METHOD",',
    ),
    (
        "toy_inflector.py",
        "inflect/methods",
        "inflect/methods/__init__.py",
        '"transducer": ',
        '"echo": "toy_inflector:METHOD",',
    ),
]


@pytest.fixture(scope="module")
def extended_package(tmp_path_factory):
    root = tmp_path_factory.mktemp("extended")
    package = shutil.copytree(PACKAGE, root / "morphgpu")
    (root / "kernels").symlink_to(PACKAGE.parent / "kernels")
    for file, folder, registry, first_entry, line in ADDITIONS:
        shutil.copy(HERE / file, package / folder)
        text = (package / registry).read_text("utf-8")
        assert text.count(first_entry) == 1
        (package / registry).write_text(text.replace(first_entry, f"{line}\n{first_entry}"), "utf-8")
    return root


@pytest.fixture(autouse=True)
def on_the_path(extended_package, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.fspath(extended_package))


def python(shell, code):
    done = subprocess.run([sys.executable, "-c", f"import morphgpu\n{code}"], cwd=shell.folder, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return done.stdout.decode().strip()


def help_of(shell, command):
    shell(command, "--help")
    return " ".join(shell.out.split())


WORDS = "walk\nwalked\nwall\nrun\n"


@pytest.mark.parametrize("where", [["--backend", "numpy"], ["--checkpoint", "work"], ["--workers", "1"]], ids=str)
def test_a_new_measure_has_top_k_search_wherever_it_runs(shell, where):
    rows = shell("similar", shell.write("words", WORDS), "--measure", "prefix", "--top", 1, *where)
    assert rows[:3] == [["walk", "walked", "1.000000"], ["walked", "walk", "0.666667"], ["wall", "walk", "0.750000"]]


def test_a_new_measure_has_every_other_job(shell):
    similar = "similar", shell.write("words", WORDS), "--measure", "prefix"
    assert '"prefix" compares beginnings.' in help_of(shell, "similar")
    shell(*similar, "--matrix", "scores.npy", "--save", "index")
    np.testing.assert_allclose(np.load(shell.folder / "scores.npy")[:2], [[1, 1, 0.75, 0], [4 / 6, 1, 0.5, 0]])
    assert shell("similar", shell.write("query", "ru\n"), "--model", "index", "--top", 1) == [["ru", "run", "1.000000"]]
    assert shell(*similar, "--order")[-1] == ["run"]
    pairs = shell.write("pairs", "walked\twalk\n")
    assert shell("similar", pairs, "--pairs", "--measure", "prefix") == [["walked", "walk", "0.666667"]]
    shell(*similar, "--max-distance", 1, code=2)
    assert "the prefix measure counts no edits" in shell.err


def test_a_pair_that_passes_one_way_round_is_not_lost(shell):
    similar = "similar", shell.write("words", "walked\nwalk\n"), "--measure", "prefix", "--min", 0.9
    assert shell(*similar, "--once") == [["walk", "walked", "1.000000"]]
    assert shell(*similar, "--groups", "--chain") == [["walked", "walked"], ["walk", "walked"]]


def test_a_new_format_is_sniffed_read_written_and_refused_for_other_data(shell):
    shell.write("sniffed", "%tally\nwalk |||\nwalks |\n")
    shell.write("named.tally", "walk ||\n")
    code = "print(morphgpu.read_words('sniffed').counts, morphgpu.read_words('named.tally').reading.format)"
    assert python(shell, code) == "{'walk': 3, 'walks': 1} tally"
    shell("similar", "sniffed", "--measure", "osa", "-o", "out.tally")
    assert shell.read("out.tally") == "walk => walks => 0.8\nwalks => walk => 0.8\n"
    shell("align", "sniffed", code=2)
    assert "its format, tally, holds no pairs of words" in shell.err


def test_a_new_segmentation_method_has_its_flags_help_and_model_file(shell):
    described = help_of(shell, "segment")
    assert '"truncate" truncates each word.' in described
    assert "--stem-length N The symbols that a stem keeps. [truncate: 4]" in described
    words = shell.write("words", "walked\n")
    assert shell("segment", words, "--method", "truncate", "--stem-length", 3, "--save", "m") == [["walked", "wal ked"]]
    assert shell("segment", words, "--model", "m", "--best", 2, "--checkpoint", "work")[0][1] == "wal ked"
    assert python(shell, "print(morphgpu.Segmenter('truncate').set_params(stem_length=2))") == (
        "Segmenter('truncate', stem_length=2), not fitted"
    )
    assert "The symbols that a stem keeps." in python(shell, "print(morphgpu.Segmenter.__doc__)")


def test_a_new_inflection_method_has_its_flags_help_and_model_file(shell):
    assert "--echoes N How often the lemma is said. [echo: 2]" in help_of(shell, "inflect")
    examples = shell.write("examples", "kupu\tkupukupu\n")
    queries = shell.write("queries", "pu\n")
    flags = "--method", "echo", "--echoes", 3, "--save", "m"
    assert shell("inflect", queries, "--examples", examples, *flags) == [["pu", "pupupu"]]
    assert python(shell, "print(morphgpu.load('m').inflect(['ku']))") == "['kukuku']"
