"""From the lines of a glossed sentence to its words: which morphs are whose, and which glosses."""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from difflib import SequenceMatcher
from itertools import repeat
from typing import NamedTuple

from morphgpu.errors import first_few, plural
from morphgpu.text.likeness import are_alike

from ..source import Source
from .model import (
    AFFIX_MARKS,
    UNKNOWN,
    UNPARSED,
    Morph,
    Sentence,
    Word,
    as_tokens,
    gloss_cell,
    joined_by_marks,
    morph_cell,
)

_APOSTROPHES = "'’ʼ`"  # which are often letters
_PIECE = re.compile(r"<[^<>]+>|[^-=~<>\s]+|[-=~]")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_INNER_DASH = re.compile(r"(?<=\w)(?:[—―…]+|\.{3,})(?=\w)")
_LONGEST_SENTENCE = 500  # words, past which lines that do not pair up are not searched


class _Token(NamedTuple):
    column: int
    text: str  # a word, or all the morphs or glosses of one


def _is_punctuation(letter: str) -> bool:
    return unicodedata.category(letter)[0] in "PS" and letter != "∅"


def is_word(token: str) -> bool:
    return not all(map(_is_punctuation, token)) or UNPARSED in token or UNKNOWN in token


def without_punctuation(token: str, analysis: str = "") -> str:
    """An apostrophe at an edge stays if the analysis has it too, or with no analysis, if it is not one of a pair."""
    marks = "".join(letter for letter in token if _is_punctuation(letter) and letter not in _APOSTROPHES)
    word = token.strip(marks + " ")
    is_quoted = not analysis and word[:1] in _APOSTROPHES and word[-1:] in _APOSTROPHES
    if is_quoted or (analysis and analysis[0] not in _APOSTROPHES):
        word = word.lstrip(_APOSTROPHES + marks)
    if is_quoted or (analysis and analysis[-1] not in _APOSTROPHES):
        word = word.rstrip(_APOSTROPHES + marks)
    return word


def _tokens(line: str) -> list[_Token]:
    return [_Token(found.start(), found[0]) for found in re.finditer(r"\S+", line)]


def _joined_by_marks(line: str) -> list[_Token]:
    """Toolbox parts morphs by spaces too, and leaves the mark on the affix: `na- selo`, `tamu -ki`."""
    joined: list[_Token] = []
    for token in _tokens(line):
        if joined and (token.text[0] in AFFIX_MARKS or joined[-1].text[-1] in AFFIX_MARKS):
            joined[-1] = _Token(joined[-1].column, f"{joined[-1].text} {token.text}")
        else:
            joined.append(token)
    return joined


def split_analysis(analysis: str) -> list[str]:
    """The morphs of one word, each with its marks. A mark with no space beside it goes to the morph after it."""
    morphs: list[str] = []
    for token in analysis.split():
        pieces = _PIECE.findall(token)
        mark = ""
        first = len(morphs)
        for piece in pieces:
            if piece in AFFIX_MARKS:
                mark = piece
            else:
                morphs.append(f"-{piece[1:-1]}-" if piece[0] == "<" else mark + piece)
                mark = ""
        if mark and len(morphs) > first:
            morphs[-1] += mark
    return morphs


def _without_edge_punctuation(analysis: str) -> str:
    """Brackets that enclose a part of it stay, as in `-(s)I(n)`."""
    marks = "".join(letter for letter in analysis if _is_punctuation(letter) and letter not in f"{_APOSTROPHES}-=~<>")
    first = len(analysis) - len(analysis.lstrip(marks + " "))
    last = len(analysis.rstrip(marks + " "))
    for opening, closing in _BRACKETS.items():
        unclosed = analysis.count(opening, first, last) - analysis.count(closing, first, last)
        ends_open = analysis.rfind(opening, first, last) > analysis.rfind(closing, first, last)
        starts_open = closing in analysis[first:last].partition(opening)[0]
        if (unclosed > 0 or ends_open) and analysis[last : last + 1] == closing:
            last += 1
        if (unclosed < 0 or starts_open) and analysis[first - 1 : first] == opening:
            first -= 1
    return analysis[first:last]


def _split_at_marks(cell: str) -> list[str]:
    """A space inside a cell is no boundary."""
    joined = re.sub(r"(?<![-=~]) (?![-=~])", "\0", cell)
    return [piece.replace("\0", " ") for piece in split_analysis(joined)]


def _without_stray_punctuation(cell: str) -> str:
    tokens = cell.split()
    return cell if len(tokens) < 2 else " ".join(token for token in tokens if is_word(token) or token in AFFIX_MARKS)


def _as_gloss(label: str) -> str:
    return "" if UNPARSED in label or not (is_word(label) or label == "?") else label.strip(AFFIX_MARKS + " ")


def cell_morphs(cell: str, gloss: str) -> list[Morph]:
    """A cell of a morph line with the gloss under it. It is one morph, unless both have as many marks inside."""
    cell, gloss = _without_stray_punctuation(cell), _without_stray_punctuation(gloss)
    if not is_word(cell):  # punctuation, unless it has a gloss, as a glottal stop may
        has_gloss = cell.strip(AFFIX_MARKS) and any(map(str.isalnum, gloss))
        return [Morph(cell, _as_gloss(gloss))] if has_gloss else []
    bare = cell if UNPARSED in cell else _without_edge_punctuation(cell) or cell
    before, _, after = cell.partition(bare)
    gloss = gloss if UNPARSED in gloss else gloss.removeprefix(before).removesuffix(after)
    forms, labels = _split_at_marks(bare), _split_at_marks(gloss)
    if len(forms) == len(labels):
        return list(map(Morph, forms, map(_as_gloss, labels)))
    if not _as_gloss(gloss):
        return list(map(Morph, forms))
    return [Morph(bare, _as_gloss(gloss))]


def paired_word(form: str, cells: Sequence[tuple[str, str]], line: int) -> Word:
    """A word, from the cells of its morphs, each with the gloss that belongs to it."""
    morphs: list[Morph] = []
    mark = ""  # that stands alone before the next morph
    for cell, gloss in cells:
        found = cell_morphs(cell, gloss)
        if found and mark and morphs and not is_affix(found[0].form) and morphs[-1].form[-1] not in AFFIX_MARKS:
            found[0] = found[0]._replace(form=mark + found[0].form)
        mark = cell if len(cell) == 1 and cell in AFFIX_MARKS else ""
        morphs += found
    if len(cells) == len(morphs) == 1 and len(_split_at_marks(morphs[0].form)) > 1:
        return analysed(form, *cells[0], line)  # a whole word, whose gloss is not split as it is
    if all(morph.letters == UNPARSED for morph in morphs):
        return Word(without_punctuation(form), (), " ".join(morph.gloss for morph in morphs).strip(), line)
    glosses = [morph.gloss for morph in morphs]
    whole = joined_by_marks(morphs, glosses) if all(glosses) else ""
    return Word(without_punctuation(form, "".join(morph.form for morph in morphs)), tuple(morphs), whole, line)


def analysed(form: str, analysis: str, glosses: str, line: int) -> Word:
    """A word, from its morphs and its glosses as they are written."""
    bare = "" if UNPARSED in analysis else _without_edge_punctuation(analysis)
    forms = split_analysis(bare)
    labels = [label.strip(AFFIX_MARKS).replace(UNPARSED, "") for label in split_analysis(glosses)]
    if len(labels) != len(forms):
        labels = [""] * len(forms)
    morphs = tuple(map(Morph, forms, labels))
    whole = "" if UNPARSED in glosses else re.sub(r" ?([-=~]) ?", r"\1", glosses)
    return Word(without_punctuation(form, bare), morphs, whole, line)


def following(analysis: str, glosses: Sequence[str]) -> str:
    """Glosses with the marks and spaces of a word's morphs, as those are written."""
    left = iter(as_tokens(glosses))

    def gloss_for(piece: re.Match[str]) -> str:
        if not is_word(piece[0]):
            return piece[0]
        gloss = next(left, UNKNOWN)
        return f"<{gloss}>" if piece[0][0] == "<" else gloss

    return _PIECE.sub(gloss_for, analysis)


def _by_order(words: list[_Token], line: str) -> list[str] | None:
    """A dash may be a mark between morphs or punctuation, so both are tried."""
    for tokens in (_tokens(line), _joined_by_marks(line)):
        texts = [token.text for token in tokens if is_word(token.text)]
        if len(texts) == len(words):
            return texts
    return None


def _by_columns(words: list[_Token], text: str, line: str) -> list[str] | None:
    """Each token belongs to the word that starts at or before it. Columns are counted in letters, or else in bytes."""
    measures: list[Callable[[str], int]] = [len, lambda part: len(part.encode())]
    tokens = _tokens(line)
    for width in measures:
        starts = [width(text[: word.column]) for word in words]
        columns = [width(line[: token.column]) for token in tokens]
        if starts and set(starts) <= set(columns):
            owned: list[list[str]] = [[] for _ in words]
            for column, token in zip(columns, tokens, strict=True):
                if is_word(token.text):
                    owned[max(bisect_right(starts, column) - 1, 0)].append(token.text)
            return list(map(" ".join, owned))
    return None


def paired_by_spelling(words: Sequence[str], analyses: Sequence[str]) -> list[int | None]:
    """For each word, the place of its analysis. In lines that do not pair up, only those that spell alike are sure."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, text.casefold()))

    places: list[int | None] = [None] * len(words)
    if max(len(words), len(analyses)) > _LONGEST_SENTENCE:
        return places
    spelt, analysed_spelt = list(map(letters, words)), list(map(letters, analyses))
    for kind, first, last, start, end in SequenceMatcher(None, spelt, analysed_spelt, False).get_opcodes():
        if last - first == end - start:
            for word, analysis in zip(range(first, last), range(start, end), strict=True):
                if kind == "equal" or are_alike(spelt[word], analysed_spelt[analysis]):
                    places[word] = analysis
    return places


def _by_spelling(words: list[str], line: str) -> list[str]:
    analyses = [token.text for token in _joined_by_marks(line)]
    return ["" if place is None else analyses[place] for place in paired_by_spelling(words, analyses)]


class Paired(NamedTuple):
    words: list[Word]
    is_whole: bool  # false if the morphs could not all be given to words


def words_of(text: str) -> list[str]:
    """With any punctuation that is joined to them."""
    return list(filter(is_word, text.split()))


def shared_out(text: str, other: str, by_columns: bool = False) -> list[str] | None:
    """What another line has for each word of the text; or None if they do not pair up."""
    words = [token for token in _tokens(text) if is_word(token.text)]
    if not other.strip():
        return [""] * len(words)
    is_short = max(len(words), other.count(" ") // 4) <= _LONGEST_SENTENCE
    in_order = None if by_columns else _by_order(words, other)
    return in_order or (_by_columns(words, text, other) if is_short else None)


def as_text(morph_line: str) -> str:
    """A morph line with no space inside a word."""
    return " ".join(token.text.replace(" ", "") for token in _joined_by_marks(morph_line))


def pair_lines(text: str, morph_line: str = "", gloss_line: str = "", line: int = 0) -> Paired:
    if _INNER_DASH.search(text) and shared_out(text, morph_line) is None:
        text = _INNER_DASH.sub(" ", text)
    words = words_of(text)
    unanalysed = [""] * len(words)
    analyses = shared_out(text, morph_line)
    is_whole = analyses is not None
    if analyses is None:
        analyses = _by_spelling(words, morph_line)
    glosses = shared_out(text, gloss_line) or unanalysed
    found = map(analysed, words, analyses, glosses, repeat(line))
    return Paired([word for word in found if word.form], is_whole)


def has_punctuation(line: str) -> bool:
    """Of the kind that stands alone."""
    return not all(map(is_word, line.split()))


def with_lines(sentence: Sentence, repeats_punctuation: bool = False) -> Sentence:
    """With a morph line and a gloss line made from its words."""
    tokens = sentence.text.split()
    places = [place for place, token in enumerate(tokens) if is_word(token) and without_punctuation(token)]

    def line_of(cells: list[str]) -> str:
        if not repeats_punctuation or len(places) != len(cells):
            return " ".join(cells)
        filled = dict(enumerate(tokens)) | dict(zip(places, cells, strict=True))
        return " ".join(filled.values())

    words = sentence.words
    has_morphs = any(word.morphs for word in words)
    has_glosses = any(word.gloss or any(morph.gloss for morph in word.morphs) for word in words)
    return sentence._replace(
        morph_line=line_of(list(map(morph_cell, words))) if has_morphs else "",
        gloss_line=line_of(list(map(gloss_cell, words))) if has_glosses else "",
    )


def from_lines(text: str, morph_line: str = "", gloss_line: str = "", translation: str = "", line: int = 0) -> Sentence:
    spaced = text if morph_line or gloss_line else _INNER_DASH.sub(" ", text)
    words = tuple(pair_lines(spaced, morph_line, gloss_line, line).words)
    return Sentence(text, words, translation, "", line, morph_line, gloss_line)


def is_affix(headword: str) -> bool:
    return headword != headword.strip(AFFIX_MARKS)


def remark_on_unpaired(source: Source, lines: list[int]) -> None:
    if lines:
        count = len(lines)
        where = f"{count:,} {plural('sentence', count)} (from {plural('line', count)} {first_few(lines, 5)})"
        source.remark(f"in {where} the words and morphs do not pair up, so only those that spell alike were paired")


def _gloss_terms(glosses: Iterable[str]) -> Counter[str]:
    terms = re.split(r"[-=~<>\s]+", " ".join(glosses))
    return Counter("".join(filter(str.isalnum, term)) for term in terms if any(map(str.isalnum, term)))


def remark_on_unread_glosses(source: Source, sentences: Sequence[Sentence], given: Sequence[Iterable[str]]) -> None:
    """Account for the glosses that the file has for each sentence, and that have found no morph."""
    unread = {}
    for sentence, glosses in zip(sentences, given, strict=True):
        read = _gloss_terms(morph.gloss for word in sentence.words for morph in word.morphs)
        if count := (_gloss_terms(glosses) - read).total():
            unread[sentence.line] = count
    if total := sum(unread.values()):
        where = f"{plural('line', len(unread))} {first_few(list(unread), 10)}"
        source.remark(f"{total:,} {plural('gloss', total, 'glosses')} could not be paired with a morph ({where})")
