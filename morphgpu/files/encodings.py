"""From bytes to text: which encoding a file is in, and its line ends."""

import codecs
import re
import unicodedata

from ..errors import InputError, shorten
from .options import ReadOptions
from .reading import Reading

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_BEYOND_ASCII = re.compile(rb"(?<![^\s,;])[^\s,;\x80-\xff]*+[\x80-\xff][^\s,;]*")
LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029", "\n")
_SAMPLE_BYTES = 2**23
_SAMPLE_WORDS = 400
CONTROLS = re.compile("[\x00-\x08\x0e-\x1f]")
_SURROGATES = re.compile("[\ud800-\udfff]")  # which only odd codecs and escapes give, and which cannot be written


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


def _decoded(data: bytes, encoding: str, reading: Reading, options: ReadOptions, because: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        cure = f"mend the line, or give {options.flag('encoding')}"
        raise InputError(f"{reading.name}, line {line}: this is not {encoding} text; {cure}") from None
    reading.encoding = encoding
    reading.evidence["encoding"] = because
    return text


def _is_utf8(data: bytes) -> bool:
    """An escape byte marks one of the 7-bit East Asian encodings, which pass for UTF-8."""
    try:
        data.decode("utf-8")
    except UnicodeError:
        return False
    return b"\x1b" not in data


def _is_damaged_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd")


def _sample(data: bytes) -> list[bytes]:
    """Some of the words that go beyond ASCII, from all over the file. No byte of a two-byte character is a space."""
    words = list(dict.fromkeys(_BEYOND_ASCII.findall(data)))
    return words[:: len(words) // _SAMPLE_WORDS + 1]


def _guess_code_page(data: bytes, reading: Reading, options: ReadOptions) -> str | None:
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
        raise InputError(f"{reading.name}, line {line}: this is not UTF-8, and may be {choices}; say which with {flag}")
    if not pages:
        return None
    shown = shorten(words[0].decode(pages[0]))
    reading.remarks.append(f"not UTF-8, so read as {pages[0]}, as in {shown}, which is a guess ({flag} overrides it)")
    return pages[0]


def _choose_encoding(data: bytes, reading: Reading, options: ReadOptions) -> tuple[str, str]:
    """The encoding, and the reason for it."""
    if options.encoding:
        return check_encoding(options.encoding), "it was given"
    if marked := declared_encoding(data):
        if marked not in ("utf-16-le", "utf-16-be"):
            return marked, "its byte-order mark"
        reading.remarks.append(f"read as {marked}, which is a guess ({options.flag('encoding')} overrides it)")
        return marked, "its zero bytes"
    if _is_utf8(data):
        return "utf-8", "it is valid as that"
    if (declared := _XML_DECLARATION.match(data)) and _is_encoding(declared[1].decode()):
        return declared[1].decode(), "its XML declaration"
    if options.main and options.main.encoding:
        return check_encoding(options.main.encoding), "it was given for the main input"
    return _guess_code_page(data, reading, options) or "UTF-8", "it gives the most plausible words"


def decode(data: bytes, reading: Reading, options: ReadOptions) -> str:
    """NFC text with plain line feeds."""
    encoding, because = _choose_encoding(data, reading, options)
    text = _decoded(data, encoding, reading, options, because)
    text = text.replace("\ufeff", "").rstrip("\x1a")  # joined files have marks inside; DOS files end with Ctrl-Z
    for ending in LINE_ENDS:
        text = text.replace(ending, "\n")
    if control := CONTROLS.search(text) if encoding == "utf-8" else is_unusable(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{reading.name}, line {line}: it holds the control character U+{ord(control[0]):04X}; "
            f"save it as plain text or .xlsx, or give {options.flag('encoding')}"
        )
    return unicodedata.normalize("NFC", text)
