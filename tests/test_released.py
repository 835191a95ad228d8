"""A program that was written against a release keeps working. `test_stored.py` opens its files."""

from pathlib import Path

import pytest
from interface import facts

RELEASES = sorted((Path(__file__).parent / "data/releases").glob("*.txt"))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return facts(tmp_path_factory.mktemp("results"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_name_flag_column_and_key_of_a_release_remains(release, today):
    released = release.read_text().splitlines()
    assert len(released) > 500
    assert sorted(set(released).difference(today)) == []
