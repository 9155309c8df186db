"""Where words end in running text. What is no letter ends one, unless the user's own words have it inside."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from .symbols import characters_in
from .typography import INVISIBLES

APOSTROPHES = "'’ʼ"
_LETTERS = rf"\p{{L}}\p{{M}}\u200c\u200d{INVISIBLES}"
_USUAL_AT_EDGE = 0.05  # of a list's words. A few abbreviations must not make the full stop a letter


def _is_no_letter(character: str) -> bool:
    return unicodedata.category(character)[0] not in "LMZC"


def _with_equivalents(marks: set[str]) -> str:
    """If one tone digit is a letter, all are, and so with apostrophes, which editors change."""
    for equivalents in ("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", APOSTROPHES[:2]):
        if not marks.isdisjoint(equivalents):
            marks |= set(equivalents)
    return "".join(sorted(marks))


@dataclass(frozen=True)
class WordMarks:
    """The characters other than letters that a word may have at its start, inside, and at its end."""

    first: str = ""
    inner: str = ""
    last: str = ""

    @classmethod
    def of(cls, listed: Sequence[str], examples: Sequence[str]) -> Self:
        """Any example counts, and so does any listed word for what lies inside it."""
        characters = characters_in([*listed, *examples])
        if not any(map(_is_no_letter, characters)):
            return cls()
        import regex

        marks = regex.escape("".join(filter(_is_no_letter, characters)))
        lines = "\n".join(listed), "\n".join(examples)

        def at_edge(pattern: str) -> set[str]:
            in_list, in_examples = (Counter("".join(regex.findall(pattern, text, regex.MULTILINE))) for text in lines)
            usual = {mark for mark, count in in_list.items() if count >= _USUAL_AT_EDGE * len(listed)}
            return {*usual, *in_examples} - set("-=")  # which mark an affix

        inner = set("".join(regex.findall(rf"[{marks}](?<=[{_LETTERS}].)[{marks}]*(?=\p{{L}})", "\n".join(lines))))
        last = at_edge(rf"[{marks}](?<=[{_LETTERS}].)[{marks}]*$") | set(filter(str.isdigit, inner))
        first = at_edge(rf"^[{marks}](?=\p{{L}})")
        return cls(
            _with_equivalents(first), _with_equivalents(inner | set(filter(str.isdigit, last))), _with_equivalents(last)
        )

    @cached_property
    def pattern(self) -> Any:
        """It matches a word, as its one group."""
        import regex

        first, inner, last = (regex.escape(marks) for marks in (self.first, self.inner, self.last))
        opening = f"[{first}]?" if first else ""
        joining = rf"(?:[{inner}]+\p{{L}}[{_LETTERS}]*)*" if inner else ""
        closing = f"[{last}]*" if last else ""
        return regex.compile(rf"({opening}\p{{L}}[{_LETTERS}]*{joining}{closing})")
