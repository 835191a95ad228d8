"""The list, kept in an output folder, of the files that are ours and what we put in them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gtfs_deadhead.errors import InputError

MANIFEST = ".gtfs-deadhead.json"


class WrittenFile(NamedTuple):
    """Which command wrote a file, and the digests of what it may hold unless it was edited.

    During a swap those are the old and the new. A list of format 1 has none.
    """

    command: str
    digests: tuple[str, ...]


@dataclass(frozen=True)
class Manifest:
    """A folder's files by name. `unfinished` is the command that is swapping its files in."""

    files: Mapping[str, WrittenFile] = field(default_factory=dict)
    unfinished: str | None = None

    def names_of(self, *commands: str | None) -> list[str]:
        return [name for name, entry in self.files.items() if entry.command in commands]

    def encoded(self) -> bytes:
        listed = {"format_version": 2, "unfinished": self.unfinished, "files": self.files}
        return json.dumps(listed, indent=1, sort_keys=True).encode()


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def read_manifest(folder: Path) -> Manifest:
    """Read a folder's manifest. Names that lead out of the folder are ignored."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
        if "format_version" in listed:
            files = {n: WrittenFile(by, tuple(held)) for n, (by, held) in listed["files"].items()}
        else:
            files = {n: WrittenFile(by, ()) for by, names in listed.items() for n in names}
        inside = {
            name: entry
            for name, entry in files.items()
            if not Path(name).anchor and ".." not in Path(name).parts
        }
        return Manifest(inside, listed.get("unfinished"))
    except (OSError, ValueError, TypeError, AttributeError, KeyError):
        return Manifest()


def refuse_unfinished(path: Path) -> None:
    """Raise `InputError` for a file or folder that a command has written only in part."""
    whole_path = path.resolve()
    for folder in (whole_path, *whole_path.parents):
        manifest = read_manifest(folder)
        names = manifest.names_of(manifest.unfinished)
        if any((folder / name).is_relative_to(whole_path) for name in names):
            raise InputError(
                f'{path} is not whole: "{manifest.unfinished}" was stopped while it wrote there, '
                "or is writing still. Run that command again."
            )
