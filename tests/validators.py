"""The outside validators for the exported files."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import gtfs_guru

_TODS_VALIDATE = Path(sys.executable).with_name("tods-validate")


def _errors(feed):
    return Counter(notice.code for notice in gtfs_guru.validate(str(feed)).errors())


def merge_validly(plan_folder, feed):
    """Assert that TODS accepts the files and that merging adds no GTFS error; gives the merge."""
    tods, merged = plan_folder / "tods", plan_folder / "merged"
    for arguments in (["validate", tods], ["merge", tods, "-o", merged]):
        done = subprocess.run(
            [_TODS_VALIDATE, *arguments, "--gtfs", feed], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    errors = _errors(merged)
    assert not errors or errors - _errors(feed) == Counter()
    return merged
