"""Hunspell dictionaries."""

import re
from collections.abc import Iterator

from .evidence import mostly
from .source import Source

_SIZE = re.compile(r"\d+(?:\s.*)?")  # the first line, perhaps with a remark
_STEM = re.compile(r"(.(?:\\/|[^/\t])*?)(?:/|\t| +\w\w:| +#|$)")


def recognise_hunspell(source: Source) -> None:
    has_size = source.format is None and re.fullmatch(r"\d+(?:\s+#.*)?", source.lines[0].strip())
    if has_size and mostly(re.compile(r"[^/\s]+/\w").match, source.lines[1:1000]):
        source.settle_format("hunspell", "it has a size, and then stems with flags")


def read_stems(source: Source) -> Iterator[tuple[int, str]]:
    source.remark("a Hunspell list holds stems only, and its affix rules are not applied")
    is_first = True
    for line, text in enumerate(source.lines, 1):
        entry = text.strip()
        if not entry or text.startswith(("\t", "#")):
            continue
        if not (is_first and _SIZE.fullmatch(entry)):
            found = _STEM.match(entry)
            yield line, (found[1] if found else entry).replace("\\/", "/").strip()
        is_first = False
