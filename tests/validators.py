"""The outside validators for the exported files."""

from collections import Counter

import gtfs_guru
from click.testing import CliRunner
from tods_validate.cli import main as tods_validate


def _errors(feed):
    return Counter(notice.code for notice in gtfs_guru.validate(str(feed)).errors())


def merge_validly(plan_folder, feed):
    """Assert that TODS accepts the files and that merging adds no GTFS error; gives the merge."""
    tods, merged = plan_folder / "tods", plan_folder / "merged"
    for arguments in (["validate", tods], ["merge", tods, "-o", merged]):
        done = CliRunner().invoke(tods_validate, [*map(str, arguments), "--gtfs", str(feed)])
        assert done.exit_code == 0, (done.output, done.exception)
    errors = _errors(merged)
    assert not errors or errors - _errors(feed) == Counter()
    return merged
