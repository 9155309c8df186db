"""From a path to its bytes: standard input, compression, and the limits on size."""

import codecs
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO

from morphgpu.errors import InputError

from .paths import refuse_if_output
from .sniff.encoding import check_encoding, declared_encoding

MAX_LINE = 2**20  # bytes
MAX_BYTES = 2**30  # once decompressed
_CHUNK = 2**20
_PLAIN_CHUNKS = 64

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_HAS_NO_LINES = re.compile(rb"PK\x03\x04|(\xef\xbb\xbf)?\s*<(\?xml|lift|document|ANNOTATION_DOCUMENT)\b")


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def decompressed(file: IO[bytes]) -> IO[bytes]:
    """A buffered file as it is, or through a decompressor if its first bytes ask for one."""
    head = file.peek(10)[:10]  # type: ignore[attr-defined]
    packer = next((name for magic, name in _COMPRESSIONS.items() if re.match(magic, head)), None)
    return import_module(packer).open(file) if packer else file


@contextmanager
def open_bytes(path: str, content: bytes | None = None) -> Iterator[IO[bytes]]:
    """The file or standard input, decompressed. With `content`, that is read, and the path only names it."""
    import lzma

    if "\0" in path:
        raise InputError(f"{path!r} holds a zero byte; check the path")
    try:
        if content is not None:
            yield decompressed(io.BufferedReader(io.BytesIO(content)))
            return
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            refuse_if_output(file.fileno())
            yield decompressed(file)
    except BrokenPipeError:
        raise
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        reason = getattr(error, "strerror", None)
        problem = f"{reason}; check the path" if reason else f"the compressed data is damaged ({error}); copy it again"
        raise InputError(f"{display_name(path)}: {problem}") from None


def read_bytes(path: str, content: bytes | None = None) -> bytes:
    name = display_name(path)
    size = 0
    line = 1
    since_break = 0  # bytes
    kept: list[bytes] = []
    with open_bytes(path, content) as file:
        while chunk := file.read(_CHUNK):
            if not size:
                has_lines = not _HAS_NO_LINES.match(chunk)
            size += len(chunk)
            if size > MAX_BYTES:
                raise InputError(f"{name}: it holds more than {MAX_BYTES >> 20:,} MiB of text; split it")
            first_break = re.search(rb"[\r\n]", chunk)
            if since_break + (first_break.start() if first_break else len(chunk)) > MAX_LINE and has_lines:
                raise InputError(f"{name}, line {line}: longer than {MAX_LINE:,} bytes; put one entry on each line")
            last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            since_break = len(chunk) - last_break - 1 if first_break else since_break + len(chunk)
            line += chunk.count(b"\n")
            # The rest of a huge file waits compressed until its size is known, so that a refusal takes little memory.
            kept.append(zlib.compress(chunk, 1) if len(kept) >= _PLAIN_CHUNKS else chunk)
    return b"".join([*kept[:_PLAIN_CHUNKS], *map(zlib.decompress, kept[_PLAIN_CHUNKS:])])


def head_of(file: IO[bytes]) -> bytes:
    """Its first bytes, which are not used up."""
    return file.peek(4096)[:4096]  # type: ignore[attr-defined]


def stream_text(path: str, encoding: str | None) -> Iterator[str]:
    """Running text exactly as it stands, in pieces that end at white space."""
    with open_bytes(path) as file:
        yield from decoded_pieces(file, path, encoding)


def decoded_pieces(file: IO[bytes], path: str, encoding: str | None) -> Iterator[str]:
    chosen = check_encoding(encoding) if encoding else declared_encoding(head_of(file)) or "utf-8"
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
