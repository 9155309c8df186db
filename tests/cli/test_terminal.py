"""`teach` in a pseudo-terminal, as a terminal emulator shows it."""

import os
import pty
import re
import select
import termios
import threading

import pyte
import pytest

import morphgpu
from morphgpu.segment.suggestions import SuggestionQueue
from morphgpu.segment.teacher import Teacher

UP, LEFT, END_OF_INPUT = "\x1b[A", "\x1b[D", "\x04"


class Session:
    def __init__(self, shell, *arguments):
        self._terminal, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (200, 140))
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        self.process = shell.start("teach", *arguments, env=os.environ | {"TERM": "xterm"}, **streams)
        os.close(theirs)
        self._screen = pyte.Screen(140, 200)
        self._stream = pyte.ByteStream(self._screen)

    def shows(self, pattern):
        """Waits until the screen ends so."""
        while not (found := re.search(pattern + r"\Z", self.text)):
            assert select.select([self._terminal], [], [], 60)[0], self.text
            self._stream.feed(os.read(self._terminal, 10_000))
        return found

    @property
    def text(self):
        return "\n".join(map(str.rstrip, self._screen.display)).rstrip()

    def types(self, keys, then=""):
        os.write(self._terminal, keys.encode())
        return self.shows(then)

    def ends(self):
        code = self.process.wait(60)
        os.close(self._terminal)
        return code


@pytest.fixture
def folder(tmp_path, segmented):
    (tmp_path / "words").write_text("\n".join(word for word, _ in segmented), "utf-8")
    return tmp_path


def test_editing_history_undo_and_forgetting(shell, folder):
    (folder / "known").write_text("gatos\tgat o s\nperros\tperr o s\n", "utf-8")
    session = Session(shell, "words", "--examples", "known", "--save", "model")
    session.shows(">")
    session.types(f"=vivir{LEFT}{LEFT}-\rvivir\r", r"vivir\s+viv ir\n>")
    session.types("=vi-vir\r", r"vi-vir\n>")
    session.types(f"{UP}{UP}\r", r"vivir\s+vi vir\n>")
    session.types(":undo\r", r"took back vi-vir\n>")
    session.types(":forget Gatos\r", r"forgot Gatos\n>")
    session.types(":forget gatos\r", r"has not been taught.*\n>")
    session.types(":export words\r", r"exists already.*\n>")
    session.types(":export out.csv\r", r"wrote 2 examples to out.csv\n>")
    expected = [("perros", ["perr", "o", "s"]), ("vivir", ["viv", "ir"])]
    assert morphgpu.read_examples(folder / "out.csv") == expected

    session.process.kill()
    session.ends()
    session = Session(shell, "words", "--examples", "known", "--save", "model")
    session.types(END_OF_INPUT)
    assert session.ends() == 0
    assert morphgpu.load(folder / "model").examples == [morphs for _, morphs in expected]


def test_review(shell, folder):
    session = Session(shell, "words", "--review", "--export", "out.tsv")

    def offer(after=""):
        return after + r"\n\n(\w+)\n  1  (\S+) .*\n  2  (\S+) .*\n(?:  \d .*\n)*\1>"

    first = session.shows(offer())
    second = session.types("\r", offer(f"{first[1]}>"))
    session.types("zzz\r", rf"does not spell .*\n{second[1]}>")
    session.types("1\r", offer("> 1"))
    assert session.types(":undo\r", offer(r"took back \S+"))[1] == second[1]
    skipped = session.types("2\r", offer("> 2"))
    third = session.types(":skip\r", offer("> :skip"))
    session.types("\t", f"> {third[2]}")
    typed = f"{third[1][0]}-{third[1][1:]}"
    session.types(f"\x15{typed}\r", offer(typed))
    session.types(END_OF_INPUT, "\n>")
    session.types(END_OF_INPUT)
    assert session.ends() == 0
    found = ["-".join(morphs) for _, morphs in morphgpu.read_examples(folder / "out.tsv")]
    assert found == [first[2], second[3], typed]
    assert skipped[1] != third[1]


def test_a_slow_fit_does_not_hold_up_the_next_word(segmented, monkeypatch):
    teacher = Teacher(morphgpu.Segmenter(), {word: 1 for word, _ in segmented})
    queue = SuggestionQueue(teacher)
    first = queue.next()
    second = queue.waiting[1]
    is_free = threading.Event()
    monkeypatch.setattr(teacher, "suggest", lambda *_: is_free.wait(60) and [])
    teacher.teach(first.segmentations[0].morphs)
    assert queue.next() == second
    is_free.set()
