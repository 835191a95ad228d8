"""Read the manual's pages, and run their examples."""

import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from gtfs_deadhead.cli import main

ROOT = Path(__file__).resolve().parent.parent
TUTORIAL = "docs/tutorial.md"


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name):
    """Each fenced block's language, file name if it has one, and text."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page(name), re.M | re.S)


def _run(arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(out):
        return main(arguments), out.getvalue()


def departures_from(name):
    """Run a page's examples in the current folder, and list where the result is not as shown.

    A `text` block quotes the command before it. A `console` block is not run.
    """
    found, printed = [], None
    for language, file, text in blocks(name):
        if language == "csv" and file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "text" and printed is not None:
            found += [(line, printed) for line in text.splitlines() if line not in printed]
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            status, printed = _run(arguments)
            if (program, status) != ("gtfs-deadhead", 4 if line.endswith("# exits 4") else 0):
                found.append((line, printed))
    return found
