"""Show what a command is doing while it works."""

import logging
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gtfs_deadhead.phrases import FILLER, in_columns


class _Display(logging.Handler):
    """Prints warnings, and with `verbose` all else. A terminal shows the rest on one line."""

    def __init__(self, verbose: bool) -> None:
        super().__init__()
        self._verbose = verbose

    def emit(self, record: logging.LogRecord) -> None:
        text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", record.getMessage())
        if self._verbose or record.levelno >= logging.WARNING:
            self.overwrite("")
            _write(f"{text}\n")
        else:
            self.overwrite(text)

    def overwrite(self, text: str) -> None:
        if sys.stderr.isatty() and not self._verbose:
            width = shutil.get_terminal_size().columns - 1
            _write(f"\r{in_columns(text):{width}.{width}}\r".replace(FILLER, ""))


def _write(text: str) -> None:
    with suppress(OSError, UnicodeError):
        print(text, end="", file=sys.stderr, flush=True)


@contextmanager
def showing_progress(verbose: bool) -> Iterator[None]:
    """Show the log while the work lasts, and wipe the line of progress at the end."""
    display, log = _Display(verbose), logging.getLogger("gtfs_deadhead")
    log.addHandler(display)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(display)
        display.overwrite("")
