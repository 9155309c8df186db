"""Notations for sounds: raw IPA, ASJP code, and segments that are already split."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, Literal

Notation = Literal["spelling", "ipa", "asjp"]

_TIES = "\u035c\u0361"
_STRESS = "ˈˌ"
_PRENASALS = "ᵐⁿᵑᶬᶮᶯᶰ"
TONE_LETTERS = "˥˦˧˨˩꜒꜓꜔꜕꜖"
_ASJP_WORD = re.compile(r'[a-zCEGLNSTXZ34578!~$"* ]+')
_VOWEL_LETTERS = "aeiouE"


@cache
def sound_pattern(notation: Notation) -> Any:
    """It matches one sound with all that belongs to it, or else any one character."""
    import regex

    if notation == "asjp":  # ~ joins the two letters before it, and $ the three
        letter = r'[A-Za-z0-9!]["*]*'
        return regex.compile(rf'(?s)(?:{letter}){{3}}\$["*]*|(?:{letter}){{2}}~["*]*|{letter}|.')

    from .letters import VOWELS

    base = r"[\p{Ll}\p{Lu}\p{Lo}]"
    vowels = "".join(VOWELS.values())
    consonant = rf"(?![{vowels}])(?=[^\u00c0-\u00ff\u1e00-\u1eff]|[çðñþ]){base}"
    # A raised nasal, or a raised h after a vowel, leads the consonant that follows it.
    leading = rf"(?:[{_PRENASALS}]|(?<=[{vowels}][\p{{M}}ːˑ]*)ʰ){consonant}"
    trailing = rf"(?:(?![{_TIES}{_STRESS}]|{leading})[\p{{M}}\p{{Lm}}˞˔˕˖˗])*"
    opening = rf"[{_STRESS}]?(?:(?![{_STRESS}])\p{{Lm}})*"
    tone = rf"[{TONE_LETTERS}0-9⁰¹²³⁴-⁹₀-₉]+(?:⁻[⁰¹²³⁴-⁹]+)?"
    return regex.compile(rf"(?s){opening}{base}{trailing}(?:[{_TIES}]{base}?{trailing})*|{tone}|.")


def digits_are_sounds(words: Sequence[str]) -> bool:
    """A tone's digit follows a vowel, is on nearly every word, and is often 1 or 2."""
    numbered = [word for word in words if re.search("[0-9]", word)]
    if not numbered or not all(map(str.isascii, numbered)):
        return False
    before_any_vowel = sum(re.match(f"[^{_VOWEL_LETTERS}yAIOU0-9]*[0-9]", word) is not None for word in numbered)
    is_sparse = 2 * len(numbered) < len(words) and not re.search("[12]", "".join(numbered))
    return 5 * before_any_vowel > len(numbered) or is_sparse


def looks_like_asjp(words: Sequence[str]) -> bool:
    return all(map(_ASJP_WORD.fullmatch, words)) and digits_are_sounds(words)


def bare_segments(segments: str) -> str:
    """CLDF writes `c/k` for a source's c that means the sound k, and `h/` for a letter that means none."""
    if "/" not in segments:
        return segments
    sounds = (token if token == "/" else token.rpartition("/")[2] for token in segments.split())
    return " ".join(filter(None, sounds))


def all_bare_segments(words: list[str]) -> list[str]:
    return list(map(bare_segments, words)) if "/" in "".join(words) else words


def without_gaps(words: list[str]) -> list[str]:
    """Segments that may be aligned already."""
    if "-" not in "".join(words):
        return list(map(str.strip, words))
    return [" ".join(token for token in word.split() if token != "-") for word in words]


def looks_segmented(words: Sequence[str]) -> bool:
    """Whether nearly all the words are short tokens between spaces. Many of a phrase's words are longer."""
    tokens = [word.split() for word in words[:: len(words) // 1000 + 1] if word]
    sizes = [sum(map(str.isalpha, token)) for token in chain.from_iterable(tokens)]
    are_spaced = 5 * sum(len(word_tokens) > 1 for word_tokens in tokens) >= 4 * len(tokens) > 0
    return are_spaced and 2 * sizes.count(1) > len(sizes)


def looks_like_ipa(words: Sequence[str]) -> bool:
    """Whether some have modifiers that a spelling would take for letters of their own."""
    return 50 * len(re.findall(f"[ːʰʲʷˠˤ{_STRESS}{_TIES}]", "".join(words))) > len(words)
