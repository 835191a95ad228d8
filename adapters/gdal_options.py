"""Change GDAL's settings for a while, as the reader of maps and the writer of GeoPackages do."""

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def gdal_options(**options: str) -> Iterator[None]:
    """Set these options within the block, and then put back what the calling program had."""
    import pyogrio

    before = {name: pyogrio.get_gdal_config_option(name) for name in options}
    pyogrio.set_gdal_config_options(options)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
