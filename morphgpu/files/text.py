"""From a path to text: standard input, compression, encodings, line ends, and the limits on size."""

import codecs
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO

from ..errors import InputError
from ..progress import note

MAX_LINE = 2**20  # bytes
MAX_BYTES = 2**30  # once decompressed
_CHUNK = 2**20
_PLAIN_CHUNKS = 64

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp125{digit}" for digit in range(8)),
    *("iso8859_2", "koi8_r", "mac_roman", "cp850", "cp866", "cp874"),
    *("cp932", "gb18030", "big5", "euc_kr"),
]
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f]")


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


@contextmanager
def open_bytes(path: str) -> Iterator[IO[bytes]]:
    """The file or standard input, decompressed if its first bytes say so."""
    import lzma

    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            head = file.peek(10)[:10]
            packer = next((name for magic, name in _COMPRESSIONS.items() if re.match(magic, head)), None)
            yield import_module(packer).open(file) if packer else file
    except BrokenPipeError:
        raise
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        reason = getattr(error, "strerror", None)
        problem = f"{reason}; check the path" if reason else f"the compressed data is damaged ({error}); copy it again"
        raise InputError(f"{display_name(path)}: {problem}") from None


def read_bytes(path: str) -> bytes:
    name = display_name(path)
    size = 0
    line = 1
    since_break = 0  # bytes
    kept: list[bytes] = []
    with open_bytes(path) as file:
        while chunk := file.read(_CHUNK):
            if not size:
                is_workbook = chunk.startswith(b"PK\x03\x04")
            size += len(chunk)
            if size > MAX_BYTES:
                raise InputError(f"{name}: it holds more than {MAX_BYTES >> 20:,} MiB of text; split it")
            first_break = re.search(rb"[\r\n]", chunk)
            if since_break + (first_break.start() if first_break else len(chunk)) > MAX_LINE and not is_workbook:
                raise InputError(f"{name}, line {line}: longer than {MAX_LINE:,} bytes; put one entry on each line")
            last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            since_break = len(chunk) - last_break - 1 if first_break else since_break + len(chunk)
            line += chunk.count(b"\n")
            # The rest of a huge file waits compressed until its size is known, so that a refusal takes little memory.
            kept.append(zlib.compress(chunk, 1) if len(kept) >= _PLAIN_CHUNKS else chunk)
    return b"".join([*kept[:_PLAIN_CHUNKS], *map(zlib.decompress, kept[_PLAIN_CHUNKS:])])


def check_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding {encoding!r}; try one such as utf-8, utf-16 or cp1252") from None
    return encoding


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


def _is_damaged_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd")


def _is_western(sample: bytes) -> bool:
    """Statistics cannot tell Latin code pages apart on a few words. Western text has accents among plain letters."""
    text = sample.decode("cp1252", "replace")
    strange = re.sub("[à-öø-üÀ-ÖØ-Üßœ’‘“”–¿¡\xa0]", "", text)
    return strange.isascii() and not re.search(r"[^\x00-\x7f]{3}", text)


def _is_mostly_capitals(match: object) -> bool:
    return sum(map(str.isupper, str(match))) > sum(map(str.islower, str(match)))


def _guess_code_page(data: bytes) -> str | None:
    lines = [line for line in data[: 2**22].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:2000])
    if _is_damaged_utf8(sample):
        return None
    if _is_western(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The Cyrillic pages differ mainly by swapping capitals and small letters, and word lists are in small letters.
    best = min(from_bytes(sample, cp_isolation=_CODE_PAGES), key=_is_mostly_capitals, default=None)
    return best.encoding if best else None


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """NFC text with plain line feeds."""
    chosen = check_encoding(encoding) if encoding else declared_encoding(data)
    if chosen in ("utf-16-le", "utf-16-be") and not encoding:
        note(f"{name}: read as {chosen}, which is a guess; --encoding overrides it")
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError as error:
        guess = None if chosen or b"\0" in data else _guess_code_page(data)
        if guess is None:
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                f"{name}, line {line}: this is not {chosen or 'UTF-8'} text; mend the line, or give --encoding"
            ) from None
        note(f"{name}: not UTF-8, so read as {guess}, which is a guess; --encoding overrides it")
        return decode(data, name, guess)
    text = text.replace("\ufeff", "").rstrip("\x1a")  # joined files have marks inside; DOS files end with Ctrl-Z
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(ending, "\n")
    if control := _CONTROLS.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name}, line {line}: it holds the control character U+{ord(control[0]):04X}; "
            "save it as plain text or .xlsx, or give --encoding"
        )
    return unicodedata.normalize("NFC", text)


def stream_text(path: str, encoding: str | None) -> Iterator[str]:
    """Running text exactly as it stands, in pieces that end at white space."""
    with open_bytes(path) as file:
        head = file.peek(4096)[:4096]  # type: ignore[attr-defined]
        chosen = check_encoding(encoding) if encoding else declared_encoding(head) or "utf-8"
        decoder = codecs.getincrementaldecoder(chosen)()
        rest = ""
        line = 1
        while True:
            chunk = file.read1(_CHUNK)  # type: ignore[attr-defined]
            try:
                rest += decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                line += chunk[: getattr(error, "start", 0)].count(b"\n")
                raise InputError(f"{display_name(path)}, line {line}: this is not {chosen}; give --encoding") from None
            end = max(map(rest.rfind, " \t\n")) + 1 if chunk else len(rest)
            if len(rest) - end > MAX_LINE:
                raise InputError(f"{display_name(path)}, line {line}: {MAX_LINE:,} characters with no space; split it")
            yield rest[:end]
            line += rest.count("\n")
            rest = rest[end:]
            if not chunk:
                return
