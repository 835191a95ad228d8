"""The map's background, from a tile server that the user names."""

import re
from dataclasses import dataclass

from gtfs_deadhead.errors import InputError


@dataclass(frozen=True)
class Background:
    """What the page's two fields start with. Both are blank unless given."""

    tile_url: str | None = None
    tile_attribution: str | None = None

    def __post_init__(self) -> None:
        url = self.tile_url
        if not url:
            if self.tile_attribution:
                raise InputError("--tile-attribution credits a --tile-url. Give that too.")
            return
        if not re.match("https?://", url) or any(f"{{{axis}}}" not in url for axis in "zxy"):
            raise InputError(
                "--tile-url must begin with https:// or http:// and hold {z}, {x} and {y}, as in "
                "https://tiles.example.org/{z}/{x}/{y}.png."
            )
        if not self.tile_attribution:
            raise InputError(
                "--tile-url needs --tile-attribution: the credit that the map's maker asks for."
            )
