"""Bad input, closed pipes and Ctrl-C."""

import os
import re
import select
import signal
import time

import pytest

from morphgpu.io import corpora

from ..optional import posix_only

TRAIN, TEST, SPANISH = (corpora.path(name) for name in ("perez.train.tsv", "perez.test.tsv", "spanish.txt"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("similar long", "long, line 2: 'aaa"),
        ("similar many --language es", "many, line 3: 'bbbbbbbbbbbbb' has more than 4,096"),
        ("segment many --all --method perez --examples long", "long, line 2"),
        ("segment long --all", "long, line 2"),
        ("similar absent", "absent: No such file"),
        ("similar many --order --min 0.5", "do not go together"),
        ("similar many --min nan", "from 0 to 1"),
        ("similar many -o many", "also an input"),
        ("similar many -o no/such/folder", "folder that exists"),
        ("similar many --backend cupy:99", "CUDA|CuPy"),
        ("similar many --encoding klingon", "no encoding"),
        ("segment many --model many", "many: damaged"),
        ("segment many --model many --method harris", "fixed when a model is trained"),
        ("segment many --method perez", "needs examples"),
        ("segment many --method harris --population 3", "no option population"),
        ("segment - --examples -", "read once"),
        ("inflect many", "--examples"),
        ("align many", "many, line 1"),
        ("segment prose", "running text.*give --text"),
        ("gloss many", "--examples"),
        ("gloss many --examples long", "long, line 1: this is not interlinear text"),
        ("segment many --method harris --review sheet", "needs probabilities"),
        ("teach many --review", "needs a terminal"),
        ("frobnicate", "No such command"),
    ],
)
def test_mistakes_exit_2(shell, command, message):
    shell.write("long", "a\n" + "a" * 129)
    shell.write("prose", "It was the best of times and the worst of times. " * 3)
    shell.write("many", "a\n\n" + "b" * 13)
    assert shell(*command.split(), code=2) == []
    assert re.search(message, shell.err), shell.err
    assert shell.read("many").startswith("a\n\n")


@pytest.mark.parametrize(
    ("words", "flags", "is_suggested"),
    [
        ("झील झीलें झीलों", [], True),
        ("간다 먹는다 갔다", [], True),
        ("झील झीलें झीलों", ["--symbols", "fine"], False),
        ("झील झीलें झीलों", ["--symbols", "clusters"], False),
        ("người được tiếng мой がぎ", [], False),
        ("walked walking talked talking jumped झील", [], False),
    ],
)
def test_fine_symbols_are_suggested_where_syllables_hide_boundaries(shell, words, flags, is_suggested):
    shell.write("words", words.replace(" ", "\n"))
    assert len(shell("segment", "words", *flags)) == len(words.split())
    assert ("--symbols fine" in shell.err) == is_suggested


def test_skip_invalid(shell):
    shell.write("w", f"casa\t2\n{'a' * 129}\t1\n{'b' * 13}\t1\nmal\tx\ncosa\t1")
    assert [row[0] for row in shell("similar", "w", "--language", "es", "--skip-invalid")] == ["casa", "cosa"]
    assert all(part in shell.err for part in ("skipped 3", "line 2", "line 3", "line 4"))


@pytest.mark.parametrize("output", [[], ["--matrix", "-"]], ids=["rows", "matrix"])
def test_a_closed_pipe(shell, output):
    with shell.start("similar", SPANISH, "--measure", "levenshtein", "--backend", "native", *output) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@posix_only
def test_progress_shows_on_a_terminal_and_ctrl_c_leaves_no_file(shell):
    import fcntl
    import pty
    import struct
    import termios

    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with shell.start(
        "similar", SPANISH, "--language", "es", "--backend", "native", "-o", "out.tsv", stderr=theirs
    ) as process:
        seen, deadline = b"", time.monotonic() + 120
        while b"comparing" not in seen and time.monotonic() < deadline:
            seen += os.read(ours, 1000) if select.select([ours], [], [], 1)[0] else b""
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert b"%|" in seen
    assert not list(shell.folder.iterdir())
