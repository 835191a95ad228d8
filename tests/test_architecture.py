"""The direction of imports, and the public names."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import gtfs_deadhead
from gtfs_deadhead.options import OptionValues

PACKAGE = Path(__file__).parent.parent / "gtfs_deadhead"


@pytest.mark.parametrize(
    ("layer", "may_use"),
    [
        ("model", set()),
        ("derive", {"model"}),
        ("routing", {"model"}),
        ("timing", {"model", "routing"}),
        ("audit", {"model"}),
        ("relinking", {"model", "routing"}),
        ("advice", {"model", "routing", "relinking", "periods", "audit"}),
        ("periods", {"model", "routing", "relinking", "audit"}),
        ("matching", {"model", "derive"}),
        ("drafting", {"model", "routing", "advice", "derive", "matching"}),
    ],
)
def test_a_layer_imports_only_those_below_it(layer, may_use):
    text = "".join(path.read_text(encoding="utf-8") for path in (PACKAGE / layer).glob("*.py"))
    basics = {"budget", "clock", "errors", "notices", "options", "phrases", layer}
    assert set(re.findall(r"(?:from|import) gtfs_deadhead\.(\w+)", text)) - basics == may_use


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(gtfs_deadhead, name).__doc__ for name in gtfs_deadhead.__all__)


def test_help_explains_every_option():
    said = gtfs_deadhead.plan.__doc__
    assert [
        n for n in OptionValues.__annotations__ if not re.search(rf"^{n}\b.*\n +\w", said, re.M)
    ] == []


def test_python_that_starts_in_a_clone_finds_the_adapters():
    # Without `site`, no installed copy can help. That module needs only the standard library.
    code = "import gtfs_deadhead.adapters.text.code_pages, gtfs_deadhead.sample_feeds"
    done = subprocess.run([sys.executable, "-S", "-c", code], cwd=PACKAGE.parent, check=False)
    assert done.returncode == 0
