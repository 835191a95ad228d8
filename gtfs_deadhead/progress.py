"""Show what a command is doing while it works."""

import logging
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class _StatusLine(logging.Handler):
    """Writes each message over the one before."""

    def emit(self, record: logging.LogRecord) -> None:
        self.show(record.getMessage())

    def show(self, text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        line = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)[:width]
        with suppress(OSError, UnicodeError):
            print(f"\r{line:{width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def showing_progress(verbose: bool) -> Iterator[None]:
    """Show progress on one terminal line, wiped at the end. With `verbose`, log every message."""
    handler: logging.Handler = logging.NullHandler()
    if verbose:
        handler = logging.StreamHandler()
    elif sys.stderr.isatty():
        handler = _StatusLine()
    log = logging.getLogger("gtfs_deadhead")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        if isinstance(handler, _StatusLine):
            handler.show("")
