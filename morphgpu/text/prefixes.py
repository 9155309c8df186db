"""The common prefix of a few strings. `os.path.commonprefix` is deprecated from Python 3.15."""

from collections.abc import Sequence


def common_prefix_length(strings: Sequence[str]) -> int:
    first, last = min(strings, default=""), max(strings, default="")  # the others sort between them
    length = 0
    while length < len(first) and first[length] == last[length]:
        length += 1
    return length
