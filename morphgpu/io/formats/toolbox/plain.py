"""Filling the gaps of a block whose words are parted by single spaces, as in the glossing task's files."""

from collections import deque
from collections.abc import Sequence
from itertools import chain, repeat

from morphgpu.io.interlinear.lines import analysed, as_text, following, shared_out, words_of
from morphgpu.io.interlinear.model import AFFIX_MARKS, UNPARSED, Word, morph_cell

from .fields import Field, Markers
from .reader import lines_of

_Regions = list[list[str]]  # a line's tokens: the punctuation before each word, that word's own, and so on to the end


def _regions_of(line: str, cells: Sequence[str]) -> _Regions:
    """`cells` are what the line has for each word."""
    tokens = deque(line.split())
    regions = []
    for cell in cells:
        wanted = deque(cell.split())
        before: list[str] = []
        aligned: list[str] = []
        while wanted:
            token = tokens.popleft()
            if token == wanted[0]:
                aligned.append(wanted.popleft())
            else:
                (aligned or before).append(token)
        regions += [before, aligned]
    return [*regions, list(tokens)]


def _keeps(old: str, new: str) -> bool:
    """Whether a cell would lose nothing but Toolbox's marks for what is missing."""
    tokens = iter(new.split())
    return all(token in tokens for token in old.split() if token.strip(AFFIX_MARKS) != UNPARSED)


class PlainBlock:
    def __init__(self, fields: dict[str, Field], markers: Markers) -> None:
        self._fields = fields
        text, morph_line, gloss_line = lines_of(fields, markers)
        is_paired = shared_out(text, morph_line) is not None
        self._text = text if is_paired else as_text(morph_line)  # the glosses must follow the morphs
        tokens = words_of(self._text)
        self._morphs = shared_out(self._text, morph_line) or [""] * len(tokens)
        self._glosses = shared_out(self._text, gloss_line) or [""] * len(tokens)
        lines = [(morph_line, self._morphs), (gloss_line, self._glosses)]
        self._can_change = all(any(cells) or not line.strip() for line, cells in lines)  # or something would be lost
        self._words = list(map(analysed, tokens, self._morphs, self._glosses, repeat(fields[markers.words].line)))
        self.words = [word for word in self._words if word.form]

    def _regions(self, marker: str, cells: Sequence[str]) -> _Regions:
        """With the tokens as they were typed."""
        field = self._fields[marker]
        typed, plain = field.typed.split(), field.value.split()
        tokens = iter(typed if len(typed) == len(plain) else plain)
        return [[next(tokens) for _ in region] for region in _regions_of(field.value, cells)]

    def filled(self, markers: Markers, glossed: Sequence[Word], repeats_punctuation: bool) -> dict[str, str]:
        """The values of the lines that change, by their markers."""
        remaining = iter(glossed)
        predictions = [next(remaining) if word.form else word for word in self._words]
        if not self._can_change or predictions == self._words:
            return {}
        text = _regions_of(self._text, words_of(self._text))
        blank = text if repeats_punctuation else [[] for _ in text]
        morphs = self._regions(markers.morphs, self._morphs) if any(self._morphs) else list(blank)
        glosses = self._regions(markers.glosses, self._glosses) if any(self._glosses) else list(morphs)
        changed = {}
        for place, (word, prediction) in enumerate(zip(self._words, predictions, strict=True)):
            region = 2 * place + 1
            analysis = " ".join(morphs[region]) if word.morphs else morph_cell(prediction)
            labels = following(analysis, [morph.gloss for morph in prediction.morphs])
            old_labels = " ".join(glosses[region]) if self._glosses[place] else ""
            old_analysis = " ".join(morphs[region]) if self._morphs[place] else ""
            if prediction != word and _keeps(old_analysis, analysis) and _keeps(old_labels, labels):
                glosses[region] = labels.split()
                morphs[region] = analysis.split()
                changed[markers.glosses] = glosses
                changed |= {} if word.morphs else {markers.morphs: morphs}
        return {marker: " ".join(chain.from_iterable(regions)) for marker, regions in changed.items()}
