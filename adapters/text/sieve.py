"""Pass over the lines that cannot be wanted, without parsing them."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

_RETURN, _QUOTE = b'\r"'
_WORD_BYTES = 8
_LONGEST_PREFIX_BYTES = 64
_HASH_BITS = 22
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MAY_BEGIN_A_SPACE = np.isin(np.arange(256), [*range(33), 0xC2, 0xE1, 0xE2, 0xE3, 0xEF])
_Bytes = NDArray[np.uint8]
_Indices = NDArray[np.intp]


class Sieve:
    """Tells by a hash of its first bytes whether a line may begin with one of some keys.

    It lets through every such line and a few others, which the parser's own test then removes.
    """

    def __init__(self, keys: Collection[str]) -> None:
        # A quote within a key is written twice, so only what comes before it can be compared.
        known = [key.encode().partition(b'"')[0] for key in keys]
        self._length = min([_LONGEST_PREFIX_BYTES, *map(len, known)])
        self._wanted = np.zeros(2**_HASH_BITS, bool)
        prefixes = b"".join(key[: self._length] for key in known) + bytes(_WORD_BYTES)
        self._wanted[self._hashes(prefixes, np.arange(len(known)) * self._length)] = True

    def sift(self, chunk: bytes, ends: _Indices) -> tuple[bytes, _Indices]:
        """The lines that may be wanted, and their numbers from 0. `ends` are their last bytes."""
        data = np.frombuffer(chunk, np.uint8)
        if not self._length or not len(ends) or not _is_a_row_a_line(chunk, data, ends):
            return chunk, np.arange(len(ends))
        at = starts = np.concatenate([[0], ends[:-1] + 1])
        if _QUOTE in chunk:
            at = np.minimum(starts + (data[starts] == _QUOTE), len(chunk) - 1)
        # Let through what may need trimming, and what is too near the end to be hashed.
        passes = _MAY_BEGIN_A_SPACE.take(data.take(at))
        hashed = int(np.searchsorted(at, len(chunk) - self._length - _WORD_BYTES))
        passes[hashed:] = True
        passes[:hashed] |= self._wanted.take(self._hashes(chunk, at[:hashed]))
        edges = np.flatnonzero(np.diff(passes, prepend=False, append=False))
        spans = zip(starts[edges[::2]].tolist(), ends[edges[1::2] - 1].tolist(), strict=True)
        return b"".join(chunk[start : end + 1] for start, end in spans), np.flatnonzero(passes)

    def _hashes(self, text: bytes, starts: _Indices) -> NDArray[np.int64]:
        hashes = np.zeros(len(starts), np.uint64)
        words = np.ndarray(max(0, len(text) - _WORD_BYTES + 1), "<u8", text, strides=1)
        for offset in range(0, self._length, _WORD_BYTES):
            mask = np.uint64(256 ** min(_WORD_BYTES, self._length - offset) - 1)
            hashes = (hashes ^ (words[starts + offset] & mask)) * _MIXER
        return (hashes >> np.uint64(64 - _HASH_BITS)).view(np.int64)


def _is_a_row_a_line(chunk: bytes, data: _Bytes, ends: _Indices) -> bool:
    """Whether each line is one row, with no line break in quotes and no lone carriage return."""
    if b'"' in chunk and (np.searchsorted(np.flatnonzero(data == _QUOTE), ends) % 2).any():
        return False
    return b"\r" not in chunk or bool(
        np.count_nonzero(data == _RETURN) == np.count_nonzero(data[ends - 1] == _RETURN)
    )
