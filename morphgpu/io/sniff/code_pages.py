"""Which legacy code page some bytes are in, judged by whether it makes plausible words of them.

A page's score is the log probability of the characters that it gives. That has three parts: how often the page is met;
how well the characters fit one language's alphabet; and how well each fits between its neighbours.
"""

import tomllib
import unicodedata
from collections import Counter, defaultdict
from functools import cache
from math import lgamma, log
from pathlib import Path
from typing import NamedTuple

# Each page with the log of its odds against Windows' Western page, which is by far the commonest.
_PAGES = {
    "cp1252": 0.0,
    **dict.fromkeys(["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"], -2.5),
    **dict.fromkeys(["cp932", "gb18030", "big5", "euc_kr", "euc_jp"], -2.5),
    **dict.fromkeys(["iso8859_2", "iso8859_7", "koi8_r", "koi8_u", "cp1258", "mac_roman", "cp850", "cp866"], -4.5),
    **dict.fromkeys(["iso8859_3", "iso8859_5", "iso8859_13", "iso8859_15", "cp852", "mac_cyrillic"], -6.5),
}
# For a page of two-byte characters: the codes of those in everyday use, and about how many they are.
_EVERYDAY = {
    "cp932": [(0x829F, 0x8396, 300), (0x815B, 0x815B, 50), (0x889F, 0x9872, 3000)],
    "euc_jp": [(0xA4A1, 0xA5F6, 300), (0xA1BC, 0xA1BC, 50), (0xB0A1, 0xCFD3, 3000)],
    "gb18030": [(0xB0A1, 0xD7F9, 1500)],
    "big5": [(0xA440, 0xC67E, 1500)],
    "euc_kr": [(0xB0A1, 0xC8FE, 700)],
}
TOSS_UP = 2.5  # a page whose score is this near the best cannot be ruled out

_VOWELS = "aeiouyæøœıаеиоуыэюяіїєαεηιουω"
_FINAL_FORMS = "ςךםןףץةى"
_TYPOGRAPHY = "‘“”„«»–—…¿¡°§•€£©®™ºª\xa0\xad،؟"
_INSIDE_WORDS = "’´·\u200c"

_FOREIGN = 0.001  # the probability of each letter that the language lacks
_UNLISTED = -5.0  # the log odds of a language that has no alphabet here
_PRIOR_WEIGHT = 3  # Dirichlet pseudo-counts for each letter of an alphabet
_UNHEARD_OF = log(1e-3)
_IMPLAUSIBLE = -9.0  # the mean score of a character, under which a page gives no words at all


class _Context(NamedTuple):
    """A character with its neighbours. A space stands for the edge of a line."""

    before: str
    character: str
    after: str


@cache
def _alphabets() -> list[dict[str, float]]:
    """Each letter's share, from its rank alone, by Gusein-Zade's law."""
    listed = tomllib.loads(Path(__file__).with_name("alphabets.toml").read_text("utf-8"))
    alphabets = []
    for letters in map(dict.fromkeys, listed.values()):
        weights = {letter: log((len(letters) + 1) / rank) for rank, letter in enumerate(letters, 1)}
        alphabets.append({letter: weight / sum(weights.values()) for letter, weight in weights.items()})
    return alphabets


def _is_letter(character: str) -> bool:
    return unicodedata.category(character) in ("Ll", "Lu", "Lo", "Mn") and character not in "ºªµƒ"


def _script(character: str) -> str:
    return unicodedata.name(character, "").split(" ")[0].replace("COMBINING", "LATIN")


def _lower(letter: str) -> str:
    return letter.lower()[0]


def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", _lower(letter))[0] in _VOWELS


def _case_fit(context: _Context) -> float:
    before, letter, after = context
    if not letter.isupper():
        return 0.0
    if before.islower() or (before.isupper() and after.islower()):
        return _UNHEARD_OF
    return log(0.5 if before.isupper() else 0.2)


def _sound_fit(context: _Context) -> float:
    """Vowels and consonants tend to alternate."""
    sides = [-1 if _is_vowel(side) else 1 for side in (context.before, context.after) if _is_letter(side)]
    vowel_probability = {2: 0.9, 1: 0.65, 0: 0.35, -1: 0.25, -2: 0.1}[sum(sides)]
    return log(2 * (vowel_probability if _is_vowel(context.character) else 1 - vowel_probability))


def _letter_fit(context: _Context) -> float:
    before, letter, after = context
    script = _script(letter)
    fit = _case_fit(context)
    if letter.lower() != letter.upper():
        fit += _sound_fit(context)
    if any(_is_letter(side) and (_script(side) == "LATIN") != (script == "LATIN") for side in (before, after)):
        fit += _UNHEARD_OF
    if script == "LATIN" and _is_letter(before) and not before.isascii():
        fit += log(0.2)  # most of a Latin word is plain letters
    is_misplaced_mark = unicodedata.category(letter) == "Mn" and not _is_letter(before)
    if is_misplaced_mark or (letter in _FINAL_FORMS and _is_letter(after)):
        fit += _UNHEARD_OF
    return fit


def _fit(context: _Context) -> float:
    """The log of how much likelier the character is between these neighbours than anywhere."""
    if _is_letter(context.character):
        return _letter_fit(context)
    touches = [_is_letter(side) for side in (context.before, context.after)]
    if context.character in _INSIDE_WORDS:
        return log(1.5 if all(touches) else 0.3)
    if all(touches):
        return _UNHEARD_OF
    return log(0.3) if any(touches) else 0.0


def _symbol_probability(character: str) -> float:
    if character == "’":
        return 0.05
    if character in _TYPOGRAPHY or character in _INSIDE_WORDS:
        return 0.003
    return 1e-4 if character.isprintable() else 1e-7


def _polya_log_probability(counts: Counter[str], probabilities: dict[str, float], weight: float) -> float:
    """The log probability of these draws from a Pólya urn: a character that has come once is likelier to come again."""
    total = lgamma(weight) - lgamma(weight + counts.total())
    for character, count in counts.items():
        unlisted = _FOREIGN if _is_letter(character) else _symbol_probability(character)
        prior = weight * (probabilities.get(character) or unlisted)
        total += lgamma(prior + count) - lgamma(prior)
    return total


def _alphabet_fit(counts: Counter[str], page: str) -> float:
    """In the language that suits best, among those that the page can write."""
    upper_half = bytes(range(128, 256)).decode(page, "ignore")
    letters = {_lower(letter) for letter in upper_half if _is_letter(letter)}
    fits = [_UNLISTED + _polya_log_probability(counts, dict.fromkeys(letters, 1 / len(letters)), 10)]
    for alphabet in _alphabets():
        if sum(share for letter, share in alphabet.items() if letter in letters) > 0.95:
            fits.append(_polya_log_probability(counts, alphabet, _PRIOR_WEIGHT * len(alphabet)))
    return max(fits)


def _two_byte_fit(counts: Counter[str], page: str) -> float:
    fit = 0.0
    for character, count in counts.items():
        code = int.from_bytes(character.encode(page, "replace"))
        among = next((size for first, last, size in _EVERYDAY[page] if first <= code <= last), 10**6)
        is_punctuation = unicodedata.category(character)[0] in "PZ"
        fit -= count * log(1000 if is_punctuation else among)
    return fit


def _score(text: str, page: str) -> float:
    spaced = f" {text} ".replace("\n", " ")
    contexts = {
        _Context(*spaced[place - 1 : place + 2]) for place, character in enumerate(spaced) if not character.isascii()
    }
    counts = Counter(_lower(character) for character in spaced if not character.isascii())
    if page in _EVERYDAY:
        beside_latin = sum(
            side.isascii() and side.isalpha() for context in contexts for side in (context.before, context.after)
        )
        return _PAGES[page] + _two_byte_fit(counts, page) + beside_latin * log(0.03)
    fits = defaultdict(list)
    for context in sorted(contexts):
        fits[context.character].append(_fit(context))
    # A letter's contexts are far from independent, so each further one counts for less.
    in_context = sum(sum(values) / len(values) ** 0.3 for values in fits.values())
    return _PAGES[page] + _alphabet_fit(counts, page) + in_context


def likely_pages(sample: bytes) -> list[str]:
    """The pages that cannot be ruled out, best first, each giving another text. None if no page gives words."""
    scores: dict[str, tuple[float, str]] = {}
    for page in _PAGES:
        try:
            text = sample.decode(page)
        except UnicodeError:
            continue
        scores[text] = max(scores.get(text, (-float("inf"), page)), (_score(text, page), page))
    ranked = sorted(scores.values(), reverse=True)
    beyond_ascii = sum(byte > 127 for byte in sample)
    if not ranked or ranked[0][0] < _IMPLAUSIBLE * (beyond_ascii + 1):
        return []
    return [page for score, page in ranked if score > ranked[0][0] - TOSS_UP]
