"""Filling the morph and gloss lines of Toolbox texts and of the glossing task's files."""

import re
from collections.abc import Iterator, Sequence
from itertools import repeat

from morphgpu.errors import InputError
from morphgpu.io.interlinear.lines import UNPARSED, analysed, as_text, following, has_punctuation, shared_out, words_of
from morphgpu.io.interlinear.model import AFFIX_MARKS, Sentence, Word, is_doubtful, morph_cell
from morphgpu.io.interlinear.round_trip import exact_encoding
from morphgpu.io.sniff.encoding import LINE_ENDS
from morphgpu.io.source import Source
from morphgpu.progress import note

from .columns import Regions, regions_of, set_out
from .reader import (
    GLOSSING_NAME,
    GUESS_NOTE,
    Field,
    Markers,
    blocks_of,
    grouped,
    is_guessed,
    lines_of,
    parse_backslashed,
    sentence_of,
)

_LINE_END = re.compile("({})".format("|".join(LINE_ENDS)))


def _in_bytes(text: str) -> int:
    return len(text.encode())


def _starts(line: str, in_bytes: bool) -> set[int]:
    return {token.start() for token in re.finditer(r"[^ ]+", line.encode().decode("latin-1") if in_bytes else line)}


def _keeps(old: str, new: str) -> bool:
    """Whether a cell would lose nothing but Toolbox's marks for what is missing."""
    tokens = iter(new.split())
    return all(token in tokens for token in old.split() if token.strip(AFFIX_MARKS) != UNPARSED)


class _Block:
    """The lines that are aligned with one line of text. `typed` has each one's value as the file spells it."""

    def __init__(self, fields: dict[str, Field], markers: Markers, typed: dict[str, str]) -> None:
        self.fields = fields
        self._markers = markers
        self._typed = typed
        text, morph_line, gloss_line = lines_of(fields, markers)
        self.is_paired = shared_out(text, morph_line) is not None
        self._text = text if self.is_paired else as_text(morph_line)  # the glosses must follow the morphs
        tokens = words_of(self._text)
        self._morphs = shared_out(self._text, morph_line) or [""] * len(tokens)
        self._glosses = shared_out(self._text, gloss_line) or [""] * len(tokens)
        lines = [(morph_line, self._morphs), (gloss_line, self._glosses)]
        self._can_change = all(any(cells) or not line.strip() for line, cells in lines)  # or something would be lost
        self._words = list(map(analysed, tokens, self._morphs, self._glosses, repeat(fields[markers.words].line)))
        self.words = [word for word in self._words if word.form]

    def _regions(self, marker: str, cells: Sequence[str]) -> Regions:
        """With the tokens as they were typed."""
        line = self.fields[marker].value if marker in self.fields else ""
        typed = self._typed.get(marker, "").split()
        tokens = iter(typed if len(typed) == len(line.split()) else line.split())
        return [[next(tokens) for _ in region] for region in regions_of(line, cells)]

    def _other_lines(self) -> dict[str, Regions]:
        """Such as the parts of speech, which have a token under each morph or each word."""
        found = {}
        counts = len(self._words), len(" ".join(self._morphs).split())
        for marker, field in self.fields.items():
            cells = shared_out(self._text, field.value, by_columns=True)
            if marker not in self._markers and cells and len(" ".join(cells).split()) in counts and all(cells):
                found[marker] = self._regions(marker, cells)
        return found

    def filled(self, glossed: Iterator[Word], space: str, repeats_punctuation: bool) -> dict[str, Regions]:
        """The lines that change, by their markers. `glossed` gives its words in turn."""
        markers = self._markers
        predictions = [next(glossed) if word.form else word for word in self._words]
        if not self._can_change or predictions == self._words:
            return {}
        text = regions_of(self._text, words_of(self._text))
        blank = text if repeats_punctuation else [[] for _ in text]
        morphs = self._regions(markers.morphs, self._morphs) if any(self._morphs) else list(blank)
        glosses = self._regions(markers.glosses, self._glosses) if any(self._glosses) else list(morphs)
        changed = {}
        for place, (word, prediction) in enumerate(zip(self._words, predictions, strict=True)):
            region = 2 * place + 1
            analysis = " ".join(morphs[region]) if word.morphs else morph_cell(prediction, space)
            labels = following(analysis, [morph.gloss for morph in prediction.morphs])
            old_labels = " ".join(glosses[region]) if self._glosses[place] else ""
            old_analysis = " ".join(morphs[region]) if self._morphs[place] else ""
            if prediction != word and _keeps(old_analysis, analysis) and _keeps(old_labels, labels):
                glosses[region] = labels.split()
                morphs[region] = analysis.split()
                changed[markers.glosses] = glosses
                changed |= {} if word.morphs else {markers.morphs: morphs}
        return changed

    def aligned(self, changed: dict[str, Regions]) -> dict[str, Regions]:
        """Those, and all the lines that must move with them."""
        markers = self._markers
        lines = {markers.morphs: self._regions(markers.morphs, self._morphs)}
        if self.is_paired:
            lines |= {markers.words: self._regions(markers.words, words_of(self._text))} | self._other_lines()
        return lines | changed


class BackslashRoundTrip:
    def __init__(self, source: Source) -> None:
        fields, markers, is_dictionary = parse_backslashed(source)
        if is_dictionary:
            cure = f"give a text, or name the marker of its sentences with {source.flag('columns')}"
            raise InputError(f"{source.name}: this is a dictionary, and has no sentences to gloss; {cure}")
        self._source = source
        self._encoding = exact_encoding(source)
        parts = _LINE_END.split(source.data.decode(self._encoding))
        self._lines = parts[::2]
        self._ends = [*parts[1::2], ""]

        morphs, glosses = ("m", "g") if markers.words == "t" else ("mb", "ge")
        self._markers = markers._replace(morphs=markers.morphs or morphs, glosses=markers.glosses or glosses)
        self._groups = [(group, self._blocks(group)) for group in grouped(fields, markers)]
        self.sentences = [
            sentence_of(group, markers, [word for block in blocks for word in block.words])
            for group, blocks in self._groups
        ]

        morph_lines = " ".join(field.value for field in fields if field.marker == markers.morphs)
        self._is_toolbox = is_toolbox = source.format.name != GLOSSING_NAME
        inner_marks = len(re.findall(r"\w[-=]\w", morph_lines))
        outer_marks = len(re.findall(r"\w[-=] | [-=]\w", morph_lines))
        self._has_spaces = outer_marks > inner_marks or (is_toolbox and not inner_marks)
        self._has_columns = is_toolbox or self._has_spaces
        self._width = _in_bytes if self._counts_bytes() else len

    def _blocks(self, group: list[Field]) -> list[_Block]:
        found = []
        for fields in blocks_of(group, self._markers):
            typed = {
                marker: " ".join(self._lines[field.line - 1 : field.last_line]) for marker, field in fields.items()
            }
            values = {marker: line.partition(f"\\{marker}")[2] for marker, line in typed.items()}
            found.append(_Block(fields, self._markers, values))
        return found

    def _counts_bytes(self) -> bool:
        """Whether more of the file's own blocks line up by bytes than by letters."""
        lines = [lines_of(block.fields, self._markers) for _, blocks in self._groups for block in blocks]
        by_letters, by_bytes = (
            sum(_starts(text, in_bytes) <= _starts(morphs, in_bytes) for text, morphs, _ in lines)
            for in_bytes in (False, True)
        )
        return by_bytes > by_letters

    def _write(self, block: _Block, changed: dict[str, Regions], written: dict[int, list[str]]) -> None:
        """`written` has, for a line of the file, those that stand in its place."""
        markers = self._markers
        if self._has_columns:
            lines = block.aligned(changed)
            values = dict(zip(lines, set_out(list(lines.values()), self._width), strict=True))
        else:
            values = {marker: " ".join(sum(regions, [])) for marker, regions in changed.items()}
        for marker in values.keys() & block.fields.keys():
            field = block.fields[marker]
            mark = "\ufeff" * self._lines[field.line - 1].startswith("\ufeff")
            written.update({line: [] for line in range(field.line, field.last_line)})
            written[field.last_line] = [f"{mark}\\{marker} {values[marker]}"]
        last = block.fields[markers.words].last_line
        for marker in (markers.morphs, markers.glosses):
            if marker in block.fields:
                last = block.fields[marker].last_line
            else:
                self._add(f"\\{marker} {values[marker]}", last, written)

    def _add(self, line: str, after: int, written: dict[int, list[str]]) -> None:
        written.setdefault(after, [self._lines[after - 1]]).append(line)

    def _mark(self, group: list[Field], sentence: Sentence, written: dict[int, list[str]]) -> None:
        doubtful = ", ".join(dict.fromkeys(word.form for word in sentence.words if is_doubtful(word)))
        line = f"\\nt {GUESS_NOTE}; delete this line once it is checked."
        if doubtful:
            line += f" Doubtful: {doubtful}"
        self._add(line, max(field.last_line for field in group if field.marker in self._markers), written)

    def filled(self, glossed: Sequence[Sentence]) -> bytes:
        written: dict[int, list[str]] = {}
        for (group, blocks), sentence in zip(self._groups, glossed, strict=True):
            words = iter(sentence.words)
            punctuated = has_punctuation(sentence.gloss_line)
            changes = [block.filled(words, " " * self._has_spaces, punctuated) for block in blocks]
            for block, changed in zip(blocks, changes, strict=True):
                if changed:
                    self._write(block, changed, written)
            if any(changes) and self._is_toolbox and not is_guessed(group):
                self._mark(group, sentence, written)
        return self._encoded(written)

    def _encoded(self, written: dict[int, list[str]]) -> bytes:
        usual_end = self._ends[0] or "\n"
        pieces = []
        for number, (line, end) in enumerate(zip(self._lines, self._ends, strict=True), 1):
            if lines := written.get(number, [line]):
                pieces.append(usual_end.join(lines) + end)
        text = "".join(pieces)
        try:
            return text.encode(self._encoding)
        except UnicodeEncodeError as error:
            note(f"{self._encoding} has no {text[error.start]!r}, which a gloss needs, so the result is in UTF-8")
            return text.encode()
