"""`teach` at a terminal: line editing, the commands that start with a colon, and the review of suggestions."""

import os
import sys
import unicodedata
from collections.abc import Callable

import click
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import WordCompleter
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.output import create_output

from morphgpu.errors import InputError, MorphgpuError, plural, shorten
from morphgpu.segment.suggestions import SuggestionQueue
from morphgpu.segment.teacher import Suggestion, Teacher
from morphgpu.text.segmentations import parse_segmentation, surface_morphs

HELP = """\
=viv-ir teaches a segmentation; a bare word asks for one; ? proposes words to teach; Ctrl-D ends.
:review goes through the words most worth checking. Also :undo, :forget WORD, :export FILE, :help and :quit."""
REVIEW_HELP = """\
Enter accepts 1, a number picks another, and a segmentation such as viv-i-mos corrects it. Tab copies 1, to be edited.
:skip passes a word over, :undo goes back, and :stop or Ctrl-D ends the review."""
_COMMANDS = [":review", ":skip", ":stop", ":undo", ":forget", ":export", ":help", ":quit"]


def _say(text: str) -> None:
    click.echo(text, err=True)


class Terminal:
    """`respond` answers a line as piped input would be answered, and `export` writes the examples."""

    def __init__(self, teacher: Teacher, respond: Callable[[str], None], export: Callable[[str], None]) -> None:
        self._teacher = teacher
        self._respond = respond
        self._export = export
        self._queue = SuggestionQueue(teacher)
        self._is_reviewing = False
        self._shown: Suggestion | None = None
        self._answered: list[Suggestion] = []
        self._exported: set[str] = set()
        output = create_output(sys.stderr)
        output.enable_cpr = False  # type: ignore[attr-defined]
        completer = WordCompleter(_COMMANDS, WORD=True)
        self._session: PromptSession[str] = PromptSession(
            output=output, completer=completer, complete_while_typing=False, key_bindings=self._keys()
        )

    def _keys(self) -> KeyBindings:
        keys = KeyBindings()

        @keys.add("tab")
        def copy_or_complete(event: KeyPressEvent) -> None:
            line = event.current_buffer
            if self._shown and not line.text:
                line.insert_text("-".join(self._shown.segmentations[0].morphs))
            else:
                line.start_completion(insert_common_part=True)

        @keys.add("c-@")
        def end(event: KeyPressEvent) -> None:
            """A Ctrl-D that was typed while the model was busy arrives as a zero byte."""
            if not event.current_buffer.text:
                event.app.exit(exception=EOFError)

        return keys

    def run(self, review: bool) -> None:
        _say(HELP)
        try:
            if review:
                self._command(":review")
            while self._turn():
                pass
        finally:
            self._queue.settle()

    def _turn(self) -> bool:
        """Whether to go on."""
        try:
            if self._is_reviewing and not self._shown:
                self._show(self._next())
            prompt = f"{self._shown.word}> " if self._shown else "> "
            line = unicodedata.normalize("NFC", self._session.prompt(prompt)).strip()
            if line == ":quit":
                return False
            if line.startswith(":"):
                self._command(line)
            elif self._shown:
                self._answer(self._shown, line)
            else:
                self._queue.settle()
                self._respond(line)
        except EOFError:
            if not self._is_reviewing:
                return False
            self._command(":stop")
        except MorphgpuError as error:
            _say(f"error: {getattr(error, 'problem', error)}")
        return True

    def _next(self) -> Suggestion | None:
        self._is_reviewing = False  # and so it stays, if the model cannot suggest
        suggestion = self._queue.next()
        self._is_reviewing = suggestion is not None
        if suggestion is None:
            _say("every word of the list has been taught or skipped")
        return suggestion

    def _show(self, suggestion: Suggestion | None) -> None:
        self._shown = suggestion
        if suggestion:
            _say(f"\n{suggestion.word}")
            for number, (morphs, probability) in enumerate(suggestion.segmentations, 1):
                _say(f"  {number}  {'-'.join(morphs)}  {probability:.0%}")

    def _answer(self, shown: Suggestion, line: str) -> None:
        by_number = {str(number): option.morphs for number, option in enumerate(shown.segmentations, 1)}
        morphs = by_number.get(line or "1") or surface_morphs(
            shown.word, parse_segmentation(shown.word, line.lstrip("="))
        )
        if not morphs:
            cure = f"give a number up to {len(by_number)}, or its letters with a hyphen at each boundary"
            raise InputError(f"{shorten(line)} does not spell {shorten(shown.word)}; {cure}")
        self._teacher.teach(morphs)
        self._answered.append(shown)
        self._shown = None

    def _undo(self) -> None:
        word, morphs = self._teacher.undo()
        _say(f"took back {'-'.join(morphs)}" if morphs else f"{word} is taught again")
        if morphs and self._answered and self._answered[-1].word == word:
            again = self._answered.pop()
            if self._is_reviewing:
                self._show(again)

    def _export_to(self, typed: str) -> None:
        path = os.path.expanduser(typed.strip("'\""))
        if os.path.exists(path) and path not in self._exported:
            raise InputError(f"{path}: it exists already; give a new name")
        self._export(path)
        self._exported.add(path)
        count = len(self._teacher.examples)
        _say(f"wrote {count:,} {plural('example', count)} to {path}")

    def _command(self, line: str) -> None:
        match line.split(None, 1):
            case [":review"]:
                _say(REVIEW_HELP)
                self._is_reviewing = True
            case [":skip"] if self._shown:
                self._queue.passed.add(self._teacher.key(self._shown.word))
                self._shown = None
            case [":stop"]:
                self._is_reviewing = False
                self._shown = None
            case [":undo"]:
                self._undo()
            case [":forget", word]:
                self._teacher.forget(word)
                _say(f"forgot {word}")
            case [":export", path]:
                self._export_to(path)
            case _:
                _say(REVIEW_HELP if self._is_reviewing else HELP)
