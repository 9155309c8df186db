"""Filling the morph and gloss lines of Toolbox texts and of the glossing task's files."""

from collections.abc import Sequence
from itertools import islice

from morphgpu.errors import InputError
from morphgpu.io.characters import split_lines
from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.interlinear.lines import has_punctuation
from morphgpu.io.interlinear.model import Sentence, Word, is_doubtful
from morphgpu.io.interlinear.round_trip import exact_encoding
from morphgpu.io.source import Source
from morphgpu.progress import note

from .blocks import Block, Layout
from .fields import Field, Markers, parse_backslashed
from .grid import fill_block
from .plain import PlainBlock
from .reader import GLOSSING_NAME, GUESS_NOTE, blocks_of, grouped, has_spaced_morphs, is_guessed, sentence_of

_Edits = dict[int, list[str]]  # for a line of the file, those that stand in its place


class BackslashRoundTrip:
    def __init__(self, source: Source) -> None:
        fields, markers, is_dictionary = parse_backslashed(source, may_add_markers=True)
        if is_dictionary:
            cure = f"give a text, or name the marker of its sentences with {source.flag('columns')}"
            raise InputError(f"{source.name}: this is a dictionary, and has no sentences to gloss; {cure}")
        self._data = source.data
        self._encoding = exact_encoding(source)
        self._lines, self._ends = split_lines(source.data.decode(self._encoding))
        self._markers = markers
        self._is_toolbox = source.format.name != GLOSSING_NAME
        self._space = " " * has_spaced_morphs(source, fields, markers)
        self._has_columns = self._is_toolbox or bool(self._space)

        self._groups = [(group, blocks_of(group, markers)) for group in grouped(fields, markers)]
        self._layout = Layout.of([block for _, blocks in self._groups for block in blocks], markers)
        self._words = [[self._words_of(block) for block in blocks] for _, blocks in self._groups]
        self.sentences = [
            sentence_of(group, markers, [word for words in by_block for word in words])
            for (group, _), by_block in zip(self._groups, self._words, strict=True)
        ]

    def _words_of(self, block: dict[str, Field]) -> list[Word]:
        if self._has_columns:
            return [aligned.word for aligned in Block(block, self._markers, self._layout).aligned_words]
        return PlainBlock(block, self._markers).words

    def _markers_for(self, conventions: Conventions) -> Markers:
        """A line that the text lacks gets the marker that the examples have for it."""
        markers = self._markers
        usual = Markers("t", "m", "g") if markers.words == "t" else Markers("tx", "mb", "ge")
        present = {field.marker for group, _ in self._groups for field in group}
        of_examples = [marker for marker in conventions.markers if marker not in present and self._is_toolbox]
        morphs, glosses = (marker if marker in of_examples else "" for marker in conventions.markers)
        return markers._replace(
            morphs=markers.morphs or morphs or usual.morphs, glosses=markers.glosses or glosses or usual.glosses
        )

    def _values(self, block: dict[str, Field], markers: Markers, words: list[Word], punctuated: bool) -> dict[str, str]:
        if self._has_columns:
            return fill_block(Block(block, markers, self._layout), words, self._space, punctuated)
        return PlainBlock(block, markers).filled(markers, words, punctuated)

    def _write(self, block: dict[str, Field], markers: Markers, values: dict[str, str], edits: _Edits) -> None:
        for marker in values.keys() & block.keys():
            field = block[marker]
            before, opening, rest = self._lines[field.line - 1].partition(f"\\{marker}")
            edits.update({line: [] for line in range(field.line, field.last_line)})
            edits[field.last_line] = [before + opening + (rest[:1] or " ") + values[marker]]
        last = block[markers.words].last_line
        for marker in (markers.morphs, markers.glosses):
            if marker in block:
                last = block[marker].last_line
            elif marker in values:
                self._add(f"\\{marker} {values[marker]}", last, edits)

    def _add(self, line: str, after: int, edits: _Edits) -> None:
        edits.setdefault(after, [self._lines[after - 1]]).append(line)

    def _mark(self, group: list[Field], sentence: Sentence, edits: _Edits) -> None:
        doubtful = ", ".join(dict.fromkeys(word.form for word in sentence.words if is_doubtful(word)))
        line = f"\\nt {GUESS_NOTE}; delete this line once it is checked."
        if doubtful:
            line += f" Doubtful: {doubtful}"
        last = max(place for place, field in enumerate(group) if field.marker in self._markers)
        while group[last].marker != self._markers.translation and _continues_block(group, last + 1):
            last += 1
        self._add(line, group[last].last_line, edits)

    def filled(self, glossed: Sequence[Sentence], conventions: Conventions) -> bytes:
        markers = self._markers_for(conventions)
        edits: _Edits = {}
        for (group, blocks), given, sentence in zip(self._groups, self._words, glossed, strict=True):
            if is_guessed(group):
                continue
            remaining = iter(sentence.words)
            punctuated = has_punctuation(sentence.gloss_line)
            is_changed = False
            for block, words in zip(blocks, given, strict=True):
                predictions = list(islice(remaining, len(words)))
                if predictions != words:
                    values = self._values(block, markers, predictions, punctuated)
                    self._write(block, markers, values, edits)
                    is_changed |= bool(values)
            if is_changed and self._is_toolbox:
                self._mark(group, sentence, edits)
        return self._encoded(edits) if edits else self._data

    def _encoded(self, edits: _Edits) -> bytes:
        usual_end = self._ends[0] or "\n"
        pieces = []
        for number, (line, end) in enumerate(zip(self._lines, self._ends, strict=True), 1):
            if lines := edits.get(number, [line]):
                pieces.append(usual_end.join(lines) + end)
        text = "".join(pieces)
        try:
            return text.encode(self._encoding)
        except UnicodeEncodeError as error:
            note(f"{self._encoding} has no {text[error.start]!r}, which a gloss needs, so the result is in UTF-8")
            return text.encode()


def _continues_block(group: list[Field], place: int) -> bool:
    """Toolbox takes a block to end at the first line that is not interlinear, so nothing may come between."""
    return place < len(group) and not group[place].after_gap and group[place].marker != "id"
