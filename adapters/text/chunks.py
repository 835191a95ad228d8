"""Turn a file's blocks of bytes into whole lines of UTF-8, a few megabytes at a time."""

import codecs
import io
from collections.abc import Iterable, Iterator
from itertools import chain

from gtfs_deadhead.adapters.text.decoding import Decoder, wide_encoding
from gtfs_deadhead.errors import InputError

_CHUNK_BYTES = 2**20
_LONGEST_LINE_BYTES = 2**20
_LONGEST_CELL_LINES = 30


def utf8_chunks(blocks: Iterator[bytes], name: str, decoder: Decoder) -> Iterator[bytes]:
    head = b""
    while len(head) < _CHUNK_BYTES and (block := next(blocks, b"")):
        head += block
    whole: Iterable[bytes] = chain([head], blocks)
    if wide := wide_encoding(head):
        whole = (text.encode() for text in _with_newlines(whole, wide, name))
    elif b"\n" not in head:
        whole = (text.encode("latin-1") for text in _with_newlines(whole, "latin-1", name))
    for chunk in _whole_lines(whole, name):
        yield chunk if chunk.isascii() else decoder.decode(chunk, name).encode()


def _with_newlines(blocks: Iterable[bytes], encoding: str, name: str) -> Iterator[str]:
    """The text, with a line feed for every kind of line end."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
    try:
        yield from map(decoder.decode, blocks)
        yield decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding}. Save the file as UTF-8.") from None


def _whole_lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    waiting: list[bytes] = []
    for block in blocks:
        if sum(map(len, waiting)) + len(block) <= _CHUNK_BYTES:
            waiting.append(block)
        elif end := block.rfind(b"\n") + 1:
            chunk = b"".join([*waiting, memoryview(block)[:end]])
            cut = _before_open_quote(chunk)
            yield chunk[:cut]
            waiting = [chunk[cut:], block[end:]]
        else:
            waiting = [b"".join([*waiting, block])]
            if len(waiting[0]) - waiting[0].rfind(b"\n") > _LONGEST_LINE_BYTES:
                raise InputError(
                    f"{name} has a line of over {_LONGEST_LINE_BYTES:,} bytes: it is not a table."
                )
    yield b"".join(waiting)


def _before_open_quote(chunk: bytes) -> int:
    """Where to end a chunk. An odd number of quotes suggests a cell with a line break in it."""
    if b'"' not in chunk or chunk.count(b'"') % 2 == 0:
        return len(chunk)
    end = len(chunk)
    for _ in range(_LONGEST_CELL_LINES):
        start = chunk.rfind(b"\n", 0, end - 1) + 1
        if not start:
            break
        if chunk.count(b'"', start, end) % 2:
            return start
        end = start
    return len(chunk)
