"""From bytes to text: which encoding a file is in, and its line ends."""

import codecs
import re
from typing import NamedTuple

from morphgpu.errors import InputError, shorten

from ..characters import CONTROLS, with_line_feeds
from ..options import ReadOptions

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_BEYOND_ASCII = re.compile(rb"(?<![^\s,;])[^\s,;\x80-\xff]*+[\x80-\xff][^\s,;]*")
_SAMPLE_BYTES = 2**23
_SAMPLE_WORDS = 400
_SURROGATES = re.compile("[\ud800-\udfff]")  # which only odd codecs and escapes give, and which cannot be written
_MOST_PLAUSIBLE = "it gives the most plausible words"


class Encoding(NamedTuple):
    name: str
    because: str
    remark: str = ""  # for the user, if it is a guess


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def check_encoding(encoding: str) -> str:
    if not _is_encoding(encoding):
        raise InputError(f"there is no encoding {encoding!r}; try one such as utf-8, utf-16 or cp1252")
    return encoding


def is_unusable(text: str) -> re.Match[str] | None:
    return CONTROLS.search(text) or _SURROGATES.search(text)


def declared_encoding(data: bytes) -> str | None:
    """What a byte-order mark, or the zero bytes of UTF-16, say."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    # In any script, each line end has a zero byte. A stray one in other text must not pass for that.
    if max(even, odd) > 4 * min(even, odd) and even + odd >= max(head.count(b"\n"), 2) and len(data) % 2 == 0:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    """An escape sequence marks one of the 7-bit East Asian encodings, which pass for UTF-8."""
    try:
        data.decode("utf-8")
    except UnicodeError:
        return False
    return not (b"\x1b$" in data and data.isascii())


def _is_damaged_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd")


def _sample(data: bytes) -> list[bytes]:
    """Some of the words that go beyond ASCII, from all over the file. No byte of a two-byte character is a space."""
    words = list(dict.fromkeys(_BEYOND_ASCII.findall(data)))
    return words[:: len(words) // _SAMPLE_WORDS + 1]


def _guess_code_page(data: bytes, name: str, options: ReadOptions) -> Encoding | None:
    """For bytes that are not UTF-8. None if no code page makes words of them."""
    from .code_pages import likely_pages

    words = _sample(data[:_SAMPLE_BYTES]) or _sample(data)
    if b"\0" in data or not words or _is_damaged_utf8(b"\n".join(words)):
        return None
    pages = likely_pages(b"\n".join(words))[:3]
    flag = options.flag("encoding")
    if len(pages) > 1:
        word = next(word for word in words if word.decode(pages[0]) != word.decode(pages[1]))
        choices = " or ".join(f"{shorten(word.decode(page))} in {page}" for page in pages)
        line = data.count(b"\n", 0, data.index(word)) + 1
        raise InputError(f"{name}, line {line}: this is not UTF-8, and may be {choices}; say which with {flag}")
    if not pages:
        return None
    shown = shorten(words[0].decode(pages[0]))
    remark = f"not UTF-8, so read as {pages[0]}, as in {shown}, which is a guess ({flag} overrides it)"
    return Encoding(pages[0], _MOST_PLAUSIBLE, remark)


def sniff_encoding(data: bytes, name: str, options: ReadOptions) -> Encoding:
    if options.encoding:
        return Encoding(check_encoding(options.encoding), "it was given")
    if marked := declared_encoding(data):
        if marked not in ("utf-16-le", "utf-16-be"):
            return Encoding(marked, "its byte-order mark")
        remark = f"read as {marked}, which is a guess ({options.flag('encoding')} overrides it)"
        return Encoding(marked, "its zero bytes", remark)
    if _is_utf8(data):
        return Encoding("utf-8", "it is valid as that")
    if (declared := _XML_DECLARATION.match(data)) and _is_encoding(declared[1].decode()):
        return Encoding(declared[1].decode(), "its XML declaration")
    if options.main and options.main.encoding:
        return Encoding(check_encoding(options.main.encoding), "it was given for the main input")
    return _guess_code_page(data, name, options) or Encoding("UTF-8", _MOST_PLAUSIBLE)


def decode(data: bytes, encoding: str, name: str, options: ReadOptions, allows_controls: bool = False) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        cure = f"mend the line, or give {options.flag('encoding')}"
        raise InputError(f"{name}, line {line}: this is not {encoding} text; {cure}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS files end with Ctrl-Z
    if encoding == "utf-8":
        control = re.search("\0", text) if allows_controls else CONTROLS.search(text)
    else:
        control = is_unusable(text)
    if control:
        line = with_line_feeds(text[: control.start()]).count("\n") + 1
        raise InputError(
            f"{name}, line {line}: it holds the control character U+{ord(control[0]):04X}; "
            f"save it as plain text or .xlsx, or give {options.flag('encoding')}"
        )
    return text
