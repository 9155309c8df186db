"""Divisions in other tools' formats."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import log

from ..errors import InputError, shorten
from ..text.case import Casing
from .output import write_text

_WORD_START = "▁"


def _confuses_morfessor(morph: str) -> bool:
    return morph != morph.strip() or (len(morph) > 1 and " + " in f" {morph} ")


def write_morfessor(path: str, divisions: Iterable[Sequence[str]], counts: Iterable[int]) -> None:
    """Morfessor's text model: `count morph + morph`."""
    totals: Counter[str] = Counter()
    for morphs, count in zip(divisions, counts, strict=True):
        if any(map(_confuses_morfessor, morphs)):
            word = shorten("".join(morphs))
            raise InputError(f"{path}: Morfessor's format cannot hold the spaces of {word}; remove that word")
        totals[" + ".join(morphs)] += count
    write_text(path, ["".join(f"{max(count, 1)} {division}\n" for division, count in totals.items())])


def _piece_scores(divisions: Iterable[Sequence[str]], spell: Callable[[str], str]) -> dict[str, float]:
    counts: Counter[str] = Counter()
    for first, *rest in divisions:
        counts.update(map(spell, [_WORD_START + first, *rest]))
    total = counts.total() + 1
    scores = {piece: log(count / total) for piece, count in counts.most_common()}
    letters = {_WORD_START, *"".join(counts)}
    for letter in sorted(letters - scores.keys()):  # so that any word of these letters can be spelt
        scores[letter] = log(0.1 / total)
    return scores


def _normalisers(casing: Casing | None, decompose: bool, has_sigma: bool) -> list[dict[str, object]]:
    def replacing(old: str, new: str) -> dict[str, object]:
        return {"type": "Replace", "pattern": {"Regex": old}, "content": new}

    steps: list[dict[str, object]] = [{"type": "NFC"}]
    if casing:
        steps += [replacing(re.escape(capital), small) for capital, small in casing.small.items()]
        steps += [replacing(r"(?<=\w)Σ(?!\w)", "ς")] * has_sigma  # Lowercase goes letter by letter
        steps.append({"type": "Lowercase"})
    return steps + [{"type": "NFD"}] * decompose


def write_tokenizer(path: str, divisions: Sequence[Sequence[str]], casing: Casing | None, decompose: bool) -> None:
    """A Hugging Face Unigram tokenizer whose pieces are the morphs, scored by the words that use them.

    With a `casing` it ignores case. It must `decompose` if a morph may end inside a character.
    """

    def spell(piece: str) -> str:
        piece = unicodedata.normalize("NFC", piece)
        return unicodedata.normalize("NFD" if decompose else "NFC", casing.lower(piece) if casing else piece)

    scores = _piece_scores(divisions, spell)
    vocabulary = [["<unk>", 0.0], *([piece, round(score, 6)] for piece, score in scores.items() if piece != "<unk>")]
    spaces = {"type": "Metaspace", "replacement": _WORD_START, "prepend_scheme": "always", "split": True}
    tokenizer: dict[str, object] = {
        "version": "1.0",
        "truncation": None,
        "padding": None,
        "added_tokens": [],
        "normalizer": {"type": "Sequence", "normalizers": _normalisers(casing, decompose, has_sigma="ς" in scores)},
        "pre_tokenizer": spaces,
        "post_processor": None,
        "decoder": spaces,
        "model": {"type": "Unigram", "unk_id": 0, "byte_fallback": False, "vocab": vocabulary},
    }
    write_text(path, [json.dumps(tokenizer, ensure_ascii=False)])
