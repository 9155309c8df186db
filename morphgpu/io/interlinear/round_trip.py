"""Round-trip writers, which add morphs and glosses to the file that a text came in.

A `RoundTrip` gives the file's sentences, and takes the same ones back with their gaps filled. It changes the file's own
text in place, so all that it does not understand survives, with the encoding and the line ends.
"""

import codecs
from collections.abc import Sequence
from typing import Protocol

from ..source import Source
from .conventions import Conventions
from .lines import from_lines
from .model import Sentence


class RoundTrip(Protocol):
    sentences: list[Sentence]

    def filled(self, glossed: Sequence[Sentence], conventions: Conventions) -> bytes:
        """The file, with what `glossed` has and `sentences` lack. The `conventions` are those of the examples."""
        ...


def exact_encoding(source: Source) -> str:
    """One that takes a byte-order mark for a character, so that it is written again as it was."""
    encoding = codecs.lookup(source.reading.encoding or "utf-8").name
    if encoding in ("utf-16", "utf-32"):
        is_big_endian = source.data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return f"{encoding}-be" if is_big_endian else f"{encoding}-le"
    return encoding.removesuffix("-sig")


class PlainRoundTrip:
    """A sentence on each line, and perhaps a tab and its translation. It is written as the glossing task's blocks."""

    def __init__(self, source: Source) -> None:
        self.sentences = []
        for line, row in enumerate(source.lines, 1):
            text, *others = (" ".join(cell.split()) for cell in row.rstrip().split("\t"))
            if len(others) > 1 or (others and not text):
                source.reject(line, "a line is a sentence, and then perhaps one tab and its translation; mend it")
            elif text:
                self.sentences.append(from_lines(text, translation="".join(others), line=line))

    def filled(self, glossed: Sequence[Sentence], conventions: Conventions) -> bytes:
        blocks = []
        for sentence in glossed:
            translation = f"\\l {sentence.translation}\n" if sentence.translation else ""
            blocks.append(f"\\t {sentence.text}\n\\m {sentence.morph_line}\n\\g {sentence.gloss_line}\n{translation}")
        return "\n".join(blocks).encode()
