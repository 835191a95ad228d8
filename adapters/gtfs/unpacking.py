"""Unpack a member of a zip file, which is most of the time that a large feed takes to read."""

import copy
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO

try:
    from isal import isal_zlib as inflating
except ImportError:  # It is twice as quick, but is not built for every processor.
    import zlib as inflating  # type: ignore[no-redef]

BLOCK_BYTES = 2**20
_PACKED_BYTES = 2**17


def blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, BLOCK_BYTES), b"")


def unpacked(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes]:
    """The member's bytes, a block at a time. Raises `zipfile.BadZipFile` if it is damaged."""
    if info.compress_type != zipfile.ZIP_DEFLATED:
        with archive.open(info) as file:
            yield from blocks_of(file)
        return
    as_stored = copy.copy(info)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, info.compress_size
    del as_stored.CRC  # It is that of the unpacked bytes.
    size = checksum = 0
    with archive.open(as_stored) as file:
        for block in _inflated(file):
            size, checksum = size + len(block), inflating.crc32(block, checksum)
            if size > info.file_size:
                raise zipfile.BadZipFile("it is longer than the zip file says")
            yield block
    if checksum != info.CRC:
        raise zipfile.BadZipFile("its checksum is wrong")


def _inflated(file: IO[bytes]) -> Iterator[bytes]:
    inflater = inflating.decompressobj(-inflating.MAX_WBITS)
    while not inflater.eof:
        packed = inflater.unconsumed_tail or file.read(_PACKED_BYTES)
        try:
            block = inflater.decompress(packed, BLOCK_BYTES)
        except inflating.error as error:  # type: ignore[misc]
            raise zipfile.BadZipFile(str(error)) from None
        if block:
            yield block
        elif not packed:
            return
