"""Filling the gaps of a block that is set in columns. A column only widens, so all that stood together still does."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, islice
from math import inf
from operator import attrgetter

from morphgpu.io.interlinear.lines import cell_morphs, following, is_word
from morphgpu.io.interlinear.model import AFFIX_MARKS, UNPARSED, Word, gloss_cell, morph_cell

from .blocks import AlignedWord, Block, text_of
from .columns import Token

_COLUMN = attrgetter("column")


def _is_gap(tokens: Sequence[Token]) -> bool:
    """Whether they say nothing, but for Toolbox's mark for what its lexicon lacks."""
    return all(token.text.strip(AFFIX_MARKS) == UNPARSED for token in tokens)


def _next_column(tokens: Sequence[Token], column: int) -> float:
    place = bisect_right(tokens, column, key=_COLUMN)
    return tokens[place].column if place < len(tokens) else inf


def _between(tokens: Sequence[Token], start: int, end: float) -> Sequence[Token]:
    return tokens[bisect_left(tokens, start, key=_COLUMN) : bisect_left(tokens, end, key=_COLUMN)]


class _Grid:
    """Changes are noted by the columns that the block has, and are all made at the end."""

    def __init__(self, block: Block, space: str) -> None:
        self._block = block
        self._space = space  # at each boundary
        self._markers = markers = block.markers
        self._given: dict[str, list[Token]] = {markers.morphs: [], markers.glosses: []}
        self._given |= {marker: block.ruler.tokens(field) for marker, field in block.fields.items()}
        self._shifts: Counter[int] = Counter()  # by the first column that moves
        self._removed: dict[str, set[Token]] = defaultdict(set)
        self._added: dict[str, list[tuple[int, Token]]] = defaultdict(list)  # each with the column that it moves with

    def _is_aligned(self, marker: str) -> bool:
        """Any other line, such as the parts of speech, moves with the morphs if it keeps to their columns."""
        block, markers = self._block, self._markers
        if marker in markers:
            return block.words_are_aligned if marker == markers.words else marker != markers.translation
        heads = block.morphs + (block.words if block.words_are_aligned else [])
        columns = {head.column for head in heads}
        later = self._given[marker][1:]
        in_columns = sum(token.column in columns for token in later)
        word_columns = {aligned.token.column for aligned in block.aligned_words[1:] if aligned.cells}
        has_every_word = bool(word_columns) and word_columns <= {token.column for token in later}
        return 3 * in_columns >= 2 * len(later) or (has_every_word and len(word_columns) > 1)

    def _make_room(self, column: float, needed: int) -> None:
        """Move all from `column` on, so that it starts no earlier than `needed`."""
        if needed > column:
            self._shifts[int(column)] = max(self._shifts[int(column)], needed - int(column))

    def _replace(self, marker: str, old: Sequence[Token], new: Sequence[Token]) -> None:
        """The new tokens move together."""
        self._removed[marker].update(old)
        self._added[marker] += [(new[0].column, token) for token in new]

    def _add_analysis(self, aligned: AlignedWord, prediction: Word) -> None:
        block, markers = self._block, self._markers
        start = aligned.cells[0].morph.column if aligned.cells else aligned.token.column
        old_morphs = [cell.morph for cell in aligned.cells]
        if block.words_are_aligned:
            end = _next_column(block.words, start)
        else:
            end = _next_column(block.morphs, old_morphs[-1].column)
        old_glosses = _between(block.glosses, start, end)
        if not _is_gap([*old_morphs, *old_glosses]):
            return

        analysis = morph_cell(prediction, self._space)
        labels = gloss_cell(prediction, self._space)
        morphs, glosses = [], []
        column = start
        for morph, gloss in zip(analysis.split(), labels.split(), strict=True):
            morphs.append(Token(column, morph))
            glosses.append(Token(column, gloss))
            column += max(block.ruler.width(morph), block.ruler.width(gloss)) + 1
        self._make_room(end, column)
        self._replace(markers.morphs, old_morphs, morphs)
        self._replace(markers.glosses, old_glosses, glosses)

    def _put_gloss(self, morph: Token, old: Sequence[Token], gloss: str) -> None:
        block = self._block
        end = _next_column(block.morphs, morph.column)
        if block.words_are_aligned:  # the next word may be unanalysed
            end = min(end, _next_column(block.words, morph.column))
        self._make_room(end, morph.column + block.ruler.width(gloss) + 1)
        self._replace(self._markers.glosses, old, [Token(morph.column, gloss)])

    def _add_glosses(self, aligned: AlignedWord, prediction: Word) -> None:
        predicted = (morph.gloss for morph in prediction.morphs)
        counts = [len(cell_morphs(cell.morph.text, text_of(cell.glosses))) for cell in aligned.cells]
        by_cell = [list(islice(predicted, count)) for count in counts]
        for cell, glosses in zip(aligned.cells, by_cell, strict=True):
            if _is_gap(cell.glosses):
                self._put_gloss(cell.morph, cell.glosses, following(cell.morph.text, glosses))

    def _repeat_punctuation(self) -> None:
        for token in self._block.words:
            if not is_word(token.text):
                self._replace(self._markers.morphs, [], [token])
                self._replace(self._markers.glosses, [], [token])

    def _changed_values(self) -> dict[str, str]:
        columns = sorted(self._shifts)
        shifts = [0, *accumulate(map(self._shifts.__getitem__, columns))]
        values = {}
        for marker in filter(self._is_aligned, self._given):
            kept = [(token.column, token) for token in self._given[marker] if token not in self._removed[marker]]
            line = sorted(
                Token(token.column + shifts[bisect_right(columns, anchor)], token.typed)
                for anchor, token in kept + self._added[marker]
            )
            if line != self._given[marker]:
                values[marker] = self._block.ruler.line(marker, line)
        return values

    def with_glosses_aligned(self) -> dict[str, str]:
        """For a line that has a gloss for each morph, but not under it."""
        for morph, gloss in zip(self._block.morphs, self._block.glosses, strict=True):
            self._put_gloss(morph, [gloss], gloss.typed)
        return self._changed_values()

    def filled(self, predictions: Sequence[Word], repeats_punctuation: bool) -> dict[str, str]:
        block = self._block
        for aligned, prediction in zip(block.aligned_words, predictions, strict=True):
            if prediction == aligned.word:
                continue
            if aligned.word.morphs:
                self._add_glosses(aligned, prediction)
            elif block.words_are_aligned or aligned.cells:
                self._add_analysis(aligned, prediction)
        if repeats_punctuation and self._added[self._markers.morphs] and not (block.morphs or block.glosses):
            self._repeat_punctuation()
        return self._changed_values()


def fill_block(block: Block, predictions: Sequence[Word], space: str, repeats_punctuation: bool) -> dict[str, str]:
    """The values of the lines that change, by their markers. A block that cannot be filled safely stays as it is."""
    if block.glosses_are_aligned:
        return _Grid(block, space).filled(predictions, repeats_punctuation)
    if len(block.morphs) != len(block.glosses):
        return {}
    realigned = _Grid(block, space).with_glosses_aligned()
    tidy = block.with_values(realigned)
    if [aligned.word for aligned in tidy.aligned_words] != [aligned.word for aligned in block.aligned_words]:
        return {}
    values = _Grid(tidy, space).filled(predictions, repeats_punctuation)
    return values and realigned | values
