"""Write files all at once or not at all, and touch only our own."""

import codecs
import contextlib
import itertools
import json
import logging
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters.text.cells import defused
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.phrases import listing

MANIFEST = ".gtfs-deadhead.json"
_log = logging.getLogger("gtfs_deadhead")


def defused_table(table: pd.DataFrame) -> pd.DataFrame:
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    return table.assign(
        **{str(name): table[name].map(defused, na_action="ignore") for name in texts}
    )


def spreadsheet_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no text is a live formula. Excel reads UTF-8 only after a byte-order mark."""
    data = exact_csv(defused_table(table))
    return data if data.isascii() else codecs.BOM_UTF8 + data


def exact_csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n", float_format="%.12g").encode()


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as staging:
            (Path(staging) / path.name).write_bytes(data)
            (Path(staging) / path.name).replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_folder(
    folder: Path, command: str, files: Mapping[str, bytes], inputs: Collection[Path] = ()
) -> list[Path]:
    """Replace what `command` last wrote in a folder. A manifest there says which files are ours.

    One of our files that served as an input, such as an edited runs.csv, is kept under a new name.
    """
    manifest = _read_manifest(folder)
    ours = {name for names in manifest.values() for name in names}
    if foreign := [name for name in files if name not in ours and os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} already holds {listing(foreign)}, which gtfs-deadhead did not write there. "
            "Move it away, or choose another --out."
        )
    stale = [name for name in manifest.get(command, []) if name not in files]
    manifest = {other: [n for n in names if n not in files] for other, names in manifest.items()}
    manifest[command] = sorted(files)
    files = {**files, MANIFEST: json.dumps(manifest, indent=1, sort_keys=True).encode()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in [*stale, *files]:
            if (folder / name).resolve() in inputs:
                copy = shutil.copyfile(folder / name, _spare_name(folder / name))
                _log.warning("Your %s is replaced, and kept as %s.", name, copy)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            _swap_in(folder, Path(staging), files, stale)
    except OSError as error:
        raise _cannot_write(folder, error) from None
    return [folder / name for name in files if name != MANIFEST]


def _swap_in(folder: Path, staging: Path, files: Mapping[str, bytes], stale: list[str]) -> None:
    moves = []
    for number, name in enumerate([*stale, *files]):
        if (folder / name).is_file() or (folder / name).is_symlink():
            moves.append((folder / name, staging / f"old-{number}"))
        if name in files:
            (staging / f"new-{number}").write_bytes(files[name])
            (folder / name).parent.mkdir(exist_ok=True, parents=True)
            moves.append((staging / f"new-{number}", folder / name))
    done = []
    with _uninterrupted():
        try:
            for source, target in moves:
                source.replace(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.replace(source)
            raise


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a plain kill until the files are all in place."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held:
            signal.raise_signal(received)


def written_by(folder: Path, name: str) -> str | None:
    """The command that last wrote one of a folder's files."""
    return next((c for c, names in _read_manifest(folder).items() if name in names), None)


def _read_manifest(folder: Path) -> dict[str, list[str]]:
    """Each command's files. A name that leads out of the folder is not ours, whatever it says."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
        return {
            command: [n for n in names if not Path(n).is_absolute() and ".." not in Path(n).parts]
            for command, names in listed.items()
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-input-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. Close any of its files that are open, "
        "or choose another --out."
    )
