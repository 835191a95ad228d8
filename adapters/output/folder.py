"""Write files all at once or not at all, and touch only our own.

A folder's new files are first written aside. Then its manifest is marked unfinished, the old files
go out, the new come in, and the mark comes off. So a kill leaves no old file beside a new one, and
a mark that readers refuse and the next writer clears.
"""

import contextlib
import errno
import itertools
import logging
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

import filelock

from gtfs_deadhead.adapters.output.manifest import (
    MANIFEST,
    Manifest,
    WrittenFile,
    digest,
    read_manifest,
)
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.phrases import count, listing

LOCK = ".gtfs-deadhead.lock"
LONGEST_WAIT_S = 60
_STAGING = ".writing-"
_STAGED = re.compile(r"(old|new|list)-\w+")
_MENDS = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "Free some space there"),
    **dict.fromkeys((errno.EEXIST, errno.ENOTDIR), "Move the file that is in a folder's place"),
    errno.EISDIR: "Move the folder that is in a file's place",
    errno.EACCES: "Check its permissions and close any of its files that are open",
}
_log = logging.getLogger("gtfs_deadhead")


def write_file(path: Path, data: bytes) -> None:
    staged = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _uninterrupted():
            try:
                staged.write_bytes(data)
                staged.replace(path)
            finally:
                staged.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_folder(
    folder: Path, command: str, files: Mapping[str, bytes], inputs: Collection[Path] = ()
) -> list[Path]:
    """Replace what `command` last wrote in a folder. Names may have subfolders, with "/".

    One of our files that was edited, or is among the `inputs`, is kept under a new name.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(folder / LOCK, timeout=LONGEST_WAIT_S):
            _clear_staging(folder)
            _replace_files(folder, command, files, inputs)
    except filelock.Timeout:
        raise InputError(
            f"Another gtfs-deadhead is writing to {folder}. Let it finish, or choose another --out."
        ) from None
    except OSError as error:
        raise _cannot_write(folder, error) from None
    return [folder / name for name in files]


def written_by(folder: Path, name: str) -> str | None:
    """The command that last wrote one of a folder's files."""
    entry = read_manifest(folder).files.get(name)
    return entry.command if entry else None


def _replace_files(
    folder: Path, command: str, files: Mapping[str, bytes], inputs: Collection[Path]
) -> None:
    before = read_manifest(folder)
    if foreign := [n for n in files if n not in before.files and os.path.lexists(folder / n)]:
        raise InputError(
            f"{folder} already holds {listing(foreign)}, which gtfs-deadhead did not write there. "
            "Move it away, or choose another --out."
        )
    new = {name: WrittenFile(command, (digest(data),)) for name, data in files.items()}
    owned = before.names_of(command, before.unfinished)
    old = {name: entry for name, entry in before.files.items() if name in owned or name in new}
    others = {name: entry for name, entry in before.files.items() if name not in old}
    either = {
        name: WrittenFile(
            command, tuple(d for e in (old, new) if name in e for d in e[name].digests)
        )
        for name in old | new
    }
    present = [name for name in old if (folder / name).is_file() or (folder / name).is_symlink()]
    kept, notes = _to_keep(folder, {name: old[name] for name in present}, new, inputs)
    manifests = before, Manifest(others | either, command), Manifest(others | new)
    with _uninterrupted():
        try:
            with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as staging:
                _swap(folder, Path(staging), files, dict.fromkeys(present) | kept, manifests)
        finally:
            _remove_empty_folders(folder, [*(folder / name for name in either), *kept.values()])
        if before.unfinished:
            _log.warning('The files of an unfinished "%s" are cleared away.', before.unfinished)
        for note in notes:
            _log.warning("%s", note)


def _to_keep(
    folder: Path,
    old: Mapping[str, WrittenFile],
    new: Mapping[str, WrittenFile],
    inputs: Collection[Path],
) -> tuple[dict[str, Path], list[str]]:
    """Return a new path for each old file that must be kept, and the messages that say so."""
    kept, notes, unknown = {}, [], []
    for name, entry in old.items():
        path = folder / name
        held = digest(path.read_bytes()) if path.is_file() else None
        if path.resolve() in inputs:
            kept[name] = _unused(path.with_stem(f"{path.stem}-input"))
            notes.append(f"Your {name} is replaced, and kept as {kept[name]}.")
        elif held in entry.digests or (name in new and held in new[name].digests):
            continue
        elif entry.digests:
            kept[name] = _unused(path.with_stem(f"{path.stem}-edited"))
            notes.append(f"{name} was edited. It is replaced, and yours is kept as {kept[name]}.")
        else:
            unknown.append(name)
    if unknown:
        earlier = _unused(folder / "earlier")
        kept |= {name: earlier / name for name in unknown}
        notes.append(
            f"An earlier release wrote this folder, and noted nothing by which to tell an edit. So "
            f"{earlier} keeps the {count(len(unknown), 'file')} that would have been lost."
        )
    return kept, notes


def _swap(
    folder: Path,
    staging: Path,
    files: Mapping[str, bytes],
    leaving: Mapping[str, Path | None],
    manifests: tuple[Manifest, Manifest, Manifest],
) -> None:
    """Swap in the new files, or undo it all. `leaving` maps old files to new paths, or to None."""
    moves = [
        (folder / name, kept or staging / f"old-{number}")
        for number, (name, kept) in enumerate(leaving.items())
    ]
    # Whatever takes room is written first, so that a full disk stops us before anything changes.
    for number, (name, data) in enumerate(files.items()):
        (staging / f"new-{number}").write_bytes(data)
        moves.append((staging / f"new-{number}", folder / name))
    before, during, after = lists = [staging / f"list-{number}" for number in range(3)]
    for path, manifest in zip(lists, manifests, strict=True):
        path.write_bytes(manifest.encoded())
    for parent in {target.parent for _, target in moves}:
        parent.mkdir(parents=True, exist_ok=True)

    during.replace(folder / MANIFEST)
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
        after.replace(folder / MANIFEST)
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        before.replace(folder / MANIFEST)
        raise


def _clear_staging(folder: Path) -> None:
    """Remove what a killed writer left. No living one has any here, since we hold the lock."""
    for path in folder.glob(_STAGING + "?" * 8):
        if path.is_dir() and all(_STAGED.fullmatch(file.name) for file in path.iterdir()):
            shutil.rmtree(path, ignore_errors=True)


def _remove_empty_folders(folder: Path, files: Iterable[Path]) -> None:
    parents = {parent for file in files for parent in file.relative_to(folder).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with contextlib.suppress(OSError):
            (folder / parent).rmdir()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, a plain kill and a hang-up until the files are all in place.

    A handler that was not set from Python could not be put back, so it is left alone.
    """
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in signal.Signals
        if number.name in ("SIGINT", "SIGTERM", "SIGHUP")
        and signal.getsignal(number) is not None
        and threading.current_thread() is threading.main_thread()
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held:
            signal.raise_signal(received)


def _unused(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _cannot_write(path: Path, error: OSError) -> InputError:
    mend = _MENDS.get(error.errno or 0, "Close any of its files that are open")
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. {mend}, or choose another --out."
    )
