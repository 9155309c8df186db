"""A block of a Toolbox text: which morphs stand under each word, and which glosses under each morph.

Columns decide where the lines keep to them. A block that was edited by hand is paired by the order of its tokens, and
failing that, only where the morphs spell their words.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from morphgpu.io.interlinear.lines import analysed, is_word, paired_by_spelling, paired_word
from morphgpu.io.interlinear.model import AFFIX_MARKS, Word

from .columns import RULERS, TAB_RULER, Ruler, Token, tokens_under
from .fields import Field, Markers

Groups = list[list[Token]]


class MorphCell(NamedTuple):
    morph: Token
    glosses: list[Token]  # several if the gloss has spaces


class AlignedWord(NamedTuple):
    token: Token
    cells: list[MorphCell]
    word: Word


def text_of(tokens: Sequence[Token]) -> str:
    return " ".join(token.text for token in tokens)


def _joined_by_marks(tokens: Sequence[Token]) -> Groups:
    """Toolbox leaves the mark on the affix, as in `na- selo` and `tamu -ki`. Punctuation is left out."""
    groups: Groups = []
    for token in tokens:
        if groups and (token.text[0] in AFFIX_MARKS or groups[-1][-1].text[-1] in AFFIX_MARKS):
            groups[-1].append(token)
        else:
            groups.append([token])
    return [group for group in groups if is_word(text_of(group).replace(" ", ""))]


def _in_order(heads: Sequence[Token], groups: Groups) -> Groups | None:
    """A group for each head that is a word, if they are as many."""
    if len(groups) != sum(is_word(head.text) for head in heads):
        return None
    remaining = iter(groups)
    return [next(remaining) if is_word(head.text) else [] for head in heads]


def _one_by_one(heads: Sequence[Token], tokens: Sequence[Token]) -> Groups | None:
    return _in_order(heads, [[token] for token in tokens if is_word(token.text)])


def _is_full(heads: Sequence[Token], groups: Groups | None) -> bool:
    return groups is not None and all(group for head, group in zip(heads, groups, strict=True) if is_word(head.text))


def _has_inner_blank(heads: Sequence[Token], groups: Groups | None) -> bool:
    """Lines with single spaces may fall into columns by chance, but hardly again after a blank."""
    filled = [bool(group) for head, group in zip(heads, groups or [], strict=False) if is_word(head.text)]
    return False in filled and True in filled[filled.index(False) :]


def _alignment(fields: dict[str, Field], markers: Markers, ruler: Ruler) -> int:
    """How many tokens stand in the column of one above them, in the pairs of lines that keep to columns."""
    words, morphs, glosses = (ruler.tokens(fields.get(marker)) for marker in markers.interlinear)
    pairs = (words, morphs), (morphs or words, glosses)
    return sum(sum(map(bool, tokens_under(heads, tokens) or [])) for heads, tokens in pairs)


class Layout(NamedTuple):
    """How a file sets out its blocks."""

    rulers: list[Ruler]  # the likeliest first
    has_columns: bool

    @staticmethod
    def of(blocks: Sequence[dict[str, Field]], markers: Markers, sample: int = 500) -> "Layout":
        analysed_blocks = list(islice((fields for fields in blocks if markers.morphs in fields), sample))
        rulers = sorted(
            RULERS, key=lambda ruler: -sum(_alignment(fields, markers, ruler) for fields in analysed_blocks)
        )
        padded = sum(any("  " in field.value.strip() for field in fields.values()) for fields in analysed_blocks)
        return Layout(rulers, has_columns=2 * padded >= len(analysed_blocks))


class Block:
    def __init__(self, fields: dict[str, Field], markers: Markers, layout: Layout) -> None:
        self.fields = fields
        self.markers = markers
        self._layout = layout
        self.ruler = self._best_ruler()
        self.words, self.morphs, self.glosses = map(self.ruler.tokens, map(fields.get, markers.interlinear))
        self._morphs_by_column = tokens_under(self.words, self.morphs)
        self._glosses_by_column = tokens_under(self.morphs or self.words, self.glosses)

    def with_values(self, values: dict[str, str]) -> "Block":
        changed = {marker: replace(self.fields[marker], value=value, typed=value) for marker, value in values.items()}
        return Block(self.fields | changed, self.markers, self._layout._replace(rulers=[self.ruler]))

    def _best_ruler(self) -> Ruler:
        lines = [self.fields[marker].typed for marker in self.markers.interlinear if marker in self.fields]
        if all("\t" in line.strip() for line in lines if line.strip()):
            return TAB_RULER
        is_plain = all(map(str.isascii, lines)) and len(set(map(len, self.markers.interlinear))) == 1
        rulers = self._layout.rulers
        return rulers[0] if is_plain else max(rulers, key=lambda ruler: _alignment(self.fields, self.markers, ruler))

    def _trusts_columns(self, heads: list[Token], groups: Groups | None) -> bool:
        is_sure = _is_full(heads, groups) or _has_inner_blank(heads, groups)
        return groups is not None and (is_sure or self._layout.has_columns)

    @cached_property
    def _morphs_by_word(self) -> Groups | None:
        words, by_column = self.words, self._morphs_by_column
        if not self.morphs or self._trusts_columns(words, by_column):
            return by_column
        return _in_order(words, _joined_by_marks(self.morphs)) or _one_by_one(words, self.morphs)

    @cached_property
    def _glosses_by_head(self) -> Groups | None:
        """For each morph, or in a block with none, each word."""
        heads, by_column = self.morphs or self.words, self._glosses_by_column
        if not self.glosses or self._trusts_columns(heads, by_column):
            return by_column
        by_word = None if self.morphs else _in_order(heads, _joined_by_marks(self.glosses))
        return _one_by_one(heads, self.glosses) or by_word or by_column

    @property
    def is_whole(self) -> bool:
        """Whether every morph has found its word."""
        return self._morphs_by_word is not None

    @property
    def words_are_aligned(self) -> bool:
        return self.is_whole and self._morphs_by_word is self._morphs_by_column

    @property
    def glosses_are_aligned(self) -> bool:
        return self._glosses_by_head is not None and self._glosses_by_head is self._glosses_by_column

    def _morphs_by_spelling(self) -> Groups:
        groups = _joined_by_marks(self.morphs)
        places = paired_by_spelling([word.text for word in self.words], list(map(text_of, groups)))
        return [[] if place is None else groups[place] for place in places]

    @cached_property
    def _glosses_by_group(self) -> dict[Token, list[Token]]:
        """Where they do not pair with the morphs one by one: each word's, by its first morph."""
        groups = _joined_by_marks(self.morphs)
        firsts = [group[0] for group in groups]
        glosses = _joined_by_marks(self.glosses)
        if len(glosses) != len(groups):
            glosses = tokens_under(firsts, self.glosses) or []
        return dict(zip(firsts, glosses, strict=False))

    def _aligned_word(self, token: Token, morphs: list[Token], glosses: dict[Token, list[Token]] | None) -> AlignedWord:
        line = self.fields[self.markers.words].line
        if not self.morphs:
            return AlignedWord(token, [], analysed(token.text, "", text_of((glosses or {}).get(token, [])), line))
        if glosses is None:
            in_word = list(chain.from_iterable(self._glosses_by_group.get(morph, []) for morph in morphs))
            by_morph = _one_by_one(morphs, in_word)
            if by_morph is None:
                cells = [MorphCell(morph, []) for morph in morphs]
                return AlignedWord(token, cells, analysed(token.text, text_of(morphs), text_of(in_word), line))
            glosses = dict(zip(morphs, by_morph, strict=True))
        cells = [MorphCell(morph, glosses[morph]) for morph in morphs]
        pairs = [(cell.morph.text, text_of(cell.glosses)) for cell in cells]
        return AlignedWord(token, cells, paired_word(token.text, pairs, line))

    @cached_property
    def aligned_words(self) -> list[AlignedWord]:
        by_word = self._morphs_by_spelling() if self._morphs_by_word is None else self._morphs_by_word
        by_head = self._glosses_by_head
        glosses = None if by_head is None else dict(zip(self.morphs or self.words, by_head, strict=True))
        pairs = zip(self.words, by_word, strict=True)
        found = (self._aligned_word(token, morphs, glosses) for token, morphs in pairs if is_word(token.text))
        return [aligned for aligned in found if aligned.word.form]
