"""The command line."""

import gc
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn, TextIO

import gtfs_deadhead
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.arguments import parser
from gtfs_deadhead.errors import DeadheadError, InputError, NoPlanError
from gtfs_deadhead.notices import Notice, warning_lines
from gtfs_deadhead.phrases import count, listing, with_reason
from gtfs_deadhead.progress import showing_progress

DONE, BAD_INPUT, NO_PLAN, BREAKS_A_RULE, INTERRUPTED = 0, 2, 3, 4, 130
_MOST_CONFLICTS_SHOWN = 50


def run_and_exit() -> NoReturn:
    """The program's entry point. It is short-lived, so it spares itself most garbage collection."""
    gc.set_threshold(1_000_000)
    # We multiply no matrices, and each of NumPy's threads costs start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = main()
    if status == INTERRUPTED:
        os._exit(status)  # An ordinary exit would wait for a solver that is slow to stop.
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    values = vars(parser().parse_args(arguments))
    verbose = values.pop("verbose")
    try:
        return _run(values.pop("command"), values, verbose)
    except DeadheadError as error:
        _warn(error.warnings, verbose)
        _say(str(error), sys.stderr)
        return NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT
    except MemoryError:
        _say("Out of memory. Cut the feed down to fewer lines or dates, or allow more.", sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        _say("Interrupted.", sys.stderr)
        return INTERRUPTED


def _run(command: str, values: dict[str, Any], verbose: bool) -> int:
    if command == "init":
        return _init(values, verbose)
    if command == "check":
        return _check(values, verbose)
    out, name = Path(values.pop("out")), "network" if command == "inspect" else "plan"
    if blocking := next(filter(os.path.isfile, (out, *out.parents)), None):
        # Writing would find that too, but only after the search.
        raise InputError(f"Cannot write {out}, since {blocking} is a file. Give a folder as --out.")
    where = f"Start with {out / ('network.geojson' if command == 'inspect' else 'report.html')}."
    where += f" Drop {name}.gpkg into QGIS." if values.get("gpkg") else ""
    if command == "demo":
        where += " Its inputs, feed and depots.csv, are beside it."
    with showing_progress(verbose):
        result = _written(command, out, values)
    _warn(result._notices, verbose)
    conflicts = getattr(result, "conflicts", None)
    if conflicts is not None and not verbose:
        _say(result._brief(f"{where} Give --verbose for more."))
    else:
        for conflict in () if conflicts is None else conflicts[:_MOST_CONFLICTS_SHOWN].itertuples():
            text = f"Conflict ({conflict.rule}): {conflict.message} Cause: {conflict.cause}."
            _say(with_reason(text, conflict.reason), sys.stderr)
        _say(f"{result}\n{where}")
    return DONE if conflicts is None or all(conflicts["reason"]) else BREAKS_A_RULE


def _written(command: str, out: Path, values: dict[str, Any]) -> Any:  # noqa: ANN401
    """The result of a command that writes a folder."""
    gis: dict[str, Any] = {"gpkg": True} if values.pop("gpkg", False) else {}
    if command == "demo":
        return gtfs_deadhead.demo(out, **gis, **values)
    tiles = {k: v for k in ("tile_url", "tile_attribution") if (v := values.pop(k, None))}
    Background(**tiles)  # A fault in these should not wait for the search.
    if (dates := values.pop("dates", None)) is not None:
        command, values["dates"] = f"{command}-dates", dates
    result = getattr(gtfs_deadhead, command.replace("-", "_"))(**values)
    result.write(out, **tiles, **gis)
    return result


def _init(values: dict[str, Any], verbose: bool) -> int:
    with showing_progress(verbose):
        draft = gtfs_deadhead.init(**values)
    for warning in draft.attrs["warnings"]:
        _say(f"Warning: {warning}", sys.stderr)
    kinds = listing(count(n, f"{kind} row") for kind, n in draft["kind"].value_counts().items())
    _say(f"Wrote {values['out']}, with {kinds or 'no rows'}.")
    for sentence in draft.attrs["from_map"]:
        _say(sentence)
    if draft.attrs["plans"]:
        _say("It plans as it stands. Each row's note says what to correct.")
    else:
        _say("It needs correcting before you plan with it. The last warnings say why.")
    return DONE


def _check(values: dict[str, Any], verbose: bool) -> int:
    with showing_progress(verbose):
        audit = gtfs_deadhead.check(**values)
    _warn(audit._notices, verbose=True)  # They say what was not checked.
    for breach in audit.breaches.itertuples():
        _say(with_reason(f"{breach.rule}: {breach.message}", breach.reason), sys.stderr)
    _say(str(audit))
    return DONE if audit.ok else BREAKS_A_RULE


def _warn(notices: Sequence[Notice], verbose: bool) -> None:
    for line in warning_lines(notices, verbose):
        _say(line, sys.stderr)


def _say(text: str, stream: TextIO | None = None) -> None:
    """Print, whatever the terminal's encoding, with no control code from the inputs."""
    stream = stream or sys.stdout
    harmless = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    encoding = stream.encoding or "utf-8"
    try:
        print(harmless.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A closed pipe is as under `| head`: the exit status must still be the plan's.
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise DeadheadError(
                f"Cannot print the results: {error.strerror}. Any files were written. Send the "
                "output elsewhere."
            ) from None
