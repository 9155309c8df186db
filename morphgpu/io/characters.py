"""What ends a line, and the plain form in which decoded text is read."""

import re
import unicodedata

CONTROLS = re.compile("[\x00-\x08\x0e-\x1f]")
_USUAL_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\n")
_UNICODE_LINE_ENDS = ("\x85", "\u2028", "\u2029")
_ODD_SPACES = ("\xa0", "\u202f", "\u2007", "\u2009", *_UNICODE_LINE_ENDS)
_DROPPED = ("\u200b", "\ufeff")  # joined files have byte-order marks inside


def line_ends(text: str) -> tuple[str, ...]:
    """Unicode's own end lines only in a text that has no others. Elsewhere they were pasted into a line."""
    inner = text.rstrip("\r\n")
    return _USUAL_LINE_ENDS if "\n" in inner or "\r" in inner else (*_USUAL_LINE_ENDS, *_UNICODE_LINE_ENDS)


def with_line_feeds(text: str) -> str:
    for ending in line_ends(text):
        text = text.replace(ending, "\n")
    return text


def split_lines(text: str) -> tuple[list[str], list[str]]:
    """The lines, and the end of each. The last has none."""
    parts = re.split("({})".format("|".join(line_ends(text))), text)
    return parts[::2], [*parts[1::2], ""]


def normalised(text: str) -> str:
    """NFC, with ordinary spaces."""
    for space in _ODD_SPACES:
        text = text.replace(space, " ")
    for character in _DROPPED:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text)
