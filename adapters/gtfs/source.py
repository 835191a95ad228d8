"""Where a feed's tables come from: a zip, a folder or a `gtfs_kit.Feed`."""

import os
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_deadhead.adapters.gtfs.unpacking import blocks_of, unpacked
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query, labelled, stream_table
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

if TYPE_CHECKING:
    import gtfs_kit

FeedInput: TypeAlias = "str | os.PathLike[str] | gtfs_kit.Feed"

LARGEST_FILE_BYTES = 4 * 2**30
# Real tables pack 5 to 30 times. Far beyond that, a large file is padding.
TIGHTEST_PACKING = 200
_LARGE_FILE_BYTES = 100 * 2**20
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


class Source(ABC):
    """A feed's tables, by name."""

    name: str

    @cached_property
    def time_zone(self) -> str:
        """The first agency's time zone, unchecked. It is a clue to the code page of the files."""
        table = self.read_if_sound("agency", Query((), ("agency_timezone",)), [])
        return str(table["agency_timezone"][0]) if table else ""

    @abstractmethod
    def read(self, table: str, query: Query) -> pa.Table | None:
        """A table as trimmed text, or None if the feed has no such table."""

    def require(self, table: str, query: Query) -> pa.Table:
        found = self.read(table, query)
        if found is None:
            raise InputError(
                f"{self.name} has no {table}.txt, or an empty one. A GTFS feed needs it."
            )
        return found

    def read_if_sound(self, table: str, query: Query, warnings: list[Notice]) -> pa.Table | None:
        """Read an optional table. If it is broken, warn and return None."""
        try:
            return self.read(table, query)
        except InputError as error:
            name = f"{table}.txt"
            warnings.append(Notice("unreadable file", f"{name} is left out. {error}", name))
            return None


def open_source(feed: FeedInput, encoding: str | None, warnings: list[Notice]) -> Source:
    if isinstance(feed, str | os.PathLike):
        # A zone's name is plain ASCII, so it can be read before the code page is known.
        time_zone = FileSource(Path(feed), Decoder("latin-1", [])).time_zone
        source = FileSource(Path(feed), Decoder(encoding, warnings, time_zone=time_zone))
        source.time_zone = time_zone
        return source
    if hasattr(feed, "stop_times"):
        return MemorySource(feed)
    raise TypeError(f"A feed is a path or a gtfs_kit.Feed, not a {type(feed).__name__}.")


class FileSource(Source):
    """A zip or a folder."""

    def __init__(self, path: Path, decoder: Decoder) -> None:
        self.name = path.name or str(path)
        self._path = path.absolute()
        self._decoder = decoder
        try:
            self._members = self._feed_members(self._list())
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"The feed {path} does not exist. Give a GTFS zip or folder."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot read the feed {path}: {error.strerror}. Check its permissions."
            ) from None

    def read(self, table: str, query: Query) -> pa.Table | None:
        member = self._members.get(f"{table}.txt")
        if member is None:
            return None
        try:
            with self._open(member) as blocks:
                return stream_table(blocks, f"{table}.txt", query, self._decoder)
        except PermissionError as error:
            why = f": {error.strerror}. Check its permissions."
        except (OSError, *_ZIP_FAULTS) as error:
            why = f" ({error}). Get or pack the feed again."
        raise InputError(f"Cannot read {member} in {self.name}{why}")

    def _list(self) -> list[str]:
        if self._path.is_dir():
            entries = list(self._path.iterdir())
            files = [path for path in entries if path.is_file()]
            for folder in filter(Path.is_dir, entries):
                with suppress(PermissionError):  # Such as lost+found.
                    files += [path for path in folder.iterdir() if path.is_file()]
            return [path.relative_to(self._path).as_posix() for path in files]
        with self._path.open("rb") as file:
            try:
                return zipfile.ZipFile(file).namelist()
            except (OSError, *_ZIP_FAULTS):
                raise InputError(
                    f"{self.name} is not a readable zip file. Give a GTFS zip or folder as the "
                    "feed."
                ) from None

    def _feed_members(self, names: list[str]) -> dict[str, str]:
        """By lower-case file name, the members of the one folder that holds the feed."""
        paths = {PurePosixPath(name.replace("\\", "/")): name for name in sorted(names)}
        folders = {p.parent for p in paths if p.name.lower() in ("stop_times.txt", "trips.txt")}
        top = PurePosixPath()
        if len(folders) > 1 and top not in folders:
            raise InputError(
                f"{self.name} holds several feeds ({listing(sorted(map(str, folders)))}). "
                "Give the folder of one of them."
            )
        folder = top if top in folders or not folders else folders.pop()
        return {path.name.lower(): name for path, name in paths.items() if path.parent == folder}

    @contextmanager
    def _open(self, member: str) -> Iterator[Iterator[bytes]]:
        if self._path.is_dir():
            size = (self._path / member).stat().st_size
            _refuse_oversized(member, size, size)
            with (self._path / member).open("rb") as file:
                yield blocks_of(file)
        else:
            with zipfile.ZipFile(self._path) as archive:
                info = archive.getinfo(member)
                _refuse_oversized(member, info.file_size, info.compress_size)
                yield unpacked(archive, info)


def _refuse_oversized(member: str, size: int, packed_size: int) -> None:
    if size > LARGEST_FILE_BYTES:
        raise InputError(
            f"{member} is {size >> 20:,} MB unpacked, over the limit of "
            f"{LARGEST_FILE_BYTES >> 20:,} MB. Cut the feed down to its rail lines."
        )
    if size > max(_LARGE_FILE_BYTES, packed_size * TIGHTEST_PACKING):
        raise InputError(
            f"{member} unpacks to {size >> 20:,} MB, over the limit of {TIGHTEST_PACKING} times "
            "its packed size. If it is sound, unpack the feed and give the folder."
        )


class MemorySource(Source):
    """A `gtfs_kit.Feed`."""

    name = "the feed"

    def __init__(self, feed: "gtfs_kit.Feed") -> None:
        self.feed = feed

    def read(self, table: str, query: Query) -> pa.Table | None:
        frame = getattr(self.feed, table, None)
        if frame is None:
            return None
        positions = query.locate([str(title) for title in frame.columns], f"{table}.txt")
        columns = {column: as_text(frame.iloc[:, at]) for column, at in positions.items()}
        marks = {ROW: np.arange(len(frame)) + 2, BROKEN: np.zeros(len(frame), bool)}
        return labelled(query.select(pa.table(columns | marks)), positions)


def as_text(column: pd.Series) -> pa.Array:
    """Return a DataFrame's column as its file would have it."""
    # Through Arrow, the float 3.0 that pandas makes of a column with blanks is "3" again.
    typed = column if pd.api.types.is_numeric_dtype(column) else column.astype("string")
    return pa.array(typed, from_pandas=True).cast(pa.string()).fill_null("")
