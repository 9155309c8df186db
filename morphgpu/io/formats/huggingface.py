"""Hugging Face's `tokenizer.json`, which is only written."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count, islice
from math import log

from morphgpu.errors import InputError, check_range
from morphgpu.text.case import Casing

from ..output import write_text

_WORD_START = "▁"
_BYTES = [f"<0x{byte:02X}>" for byte in range(256)]
_MAX_ENTRIES = 2**22


def _piece_scores(segmentations: Iterable[Sequence[str]], spell: Callable[[str], str]) -> dict[str, float]:
    counts: Counter[str] = Counter()
    for first, *rest in segmentations:
        counts.update(map(spell, [_WORD_START + first, *rest]))
    total = counts.total() + 1
    scores = {piece: log(count_of_piece / total) for piece, count_of_piece in counts.most_common()}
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


def write_tokenizer(path: str, segmentations: Sequence[Sequence[str]], casing: Casing | None, decompose: bool) -> None:
    """A Hugging Face Unigram tokenizer whose pieces are the morphs, scored by the words that use them.

    With a `casing` it ignores case. It must `decompose` if a morph may end inside a character.
    """

    def spell(piece: str) -> str:
        piece = unicodedata.normalize("NFC", piece)
        return unicodedata.normalize("NFD" if decompose else "NFC", casing.lower(piece) if casing else piece)

    scores = _piece_scores(segmentations, spell)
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


def check_vocabulary(size: int, special_tokens: Sequence[str]) -> int:
    """The room that a lossless tokenizer of this size has for pieces."""
    if len(set(special_tokens) - set(_BYTES)) < len(special_tokens) or not all(map(str.strip, special_tokens)):
        raise InputError("the special tokens must differ from each other and from <0x00> to <0xFF>, and not be blank")
    fixed = len(_BYTES) + len(special_tokens)
    check_range("vocab_size", size, fixed + 1, _MAX_ENTRIES, whole=True)
    return size - fixed


def write_lossless_tokenizer(path: str, pieces: Mapping[str, float], size: int, special_tokens: Sequence[str]) -> None:
    """A Unigram tokenizer that changes no text. What no piece spells goes as bytes, and spare entries are reserved."""
    lowest = min(pieces.values(), default=0) - 1
    entries = dict.fromkeys(special_tokens, 0.0) | dict.fromkeys(_BYTES, lowest) | dict(pieces)
    reserved = (name for number in count() if (name := f"<reserved{number}>") not in special_tokens)
    entries |= dict.fromkeys(islice(reserved, size - len(entries)), lowest)

    def replacing(old: str, new: str) -> dict[str, object]:
        return {"type": "Replace", "pattern": {"String": old}, "content": new}

    # A space goes before the text, and so after each special token, so that a first word is like any other.
    spaces_off = [replacing(token + " ", token) for token in special_tokens]
    spaces_off.append({"type": "Replace", "pattern": {"Regex": r"\A "}, "content": ""})
    as_written = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": False, "special": True}
    tokenizer = {
        "version": "1.0",
        "truncation": None,
        "padding": None,
        "added_tokens": [{"id": number, "content": token, **as_written} for number, token in enumerate(special_tokens)],
        "normalizer": {"type": "Prepend", "prepend": " "},
        # With < apart, no text can be taken for the name of a byte.
        "pre_tokenizer": {
            "type": "Split",
            "pattern": {"Regex": r" ?[^\s<]+|[\s<]"},
            "behavior": "Isolated",
            "invert": False,
        },
        "post_processor": None,
        "decoder": {"type": "Sequence", "decoders": [{"type": "ByteFallback"}, {"type": "Fuse"}, *spaces_off]},
        "model": {
            "type": "Unigram",
            "unk_id": len(special_tokens),  # the format needs one, though the bytes leave nothing unknown
            "byte_fallback": True,
            "vocab": [[piece, round(score, 6)] for piece, score in entries.items()],
        },
    }
    write_text(path, [json.dumps(tokenizer, ensure_ascii=False)])
