"""Draw a GeoPackage as QGIS shows it. It needs the Python that QGIS is installed for.

The manual's picture is the demo's whole day:

gtfs-deadhead demo --out demo --scope day --gpkg
/usr/bin/python3 docs/make_gis_picture.py demo/plan.gpkg docs/gis.png
"""

import argparse
import os

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, QSize, Qt
from qgis.PyQt.QtGui import QImage


def start_qgis() -> QgsApplication:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    return application


def open_layers(path: str) -> list[QgsVectorLayer]:
    """The layers with their stored styles, from the top down."""
    found = QgsProviderRegistry.instance().querySublayers(path)
    layers = [QgsVectorLayer(each.uri(), each.name(), "ogr") for each in found]
    spatial = [layer for layer in layers if layer.isSpatial()]
    for layer in spatial:
        layer.loadDefaultStyle()  # As the application does, which switches its times on.
    return spatial


def map_of(layers: list[QgsVectorLayer], size: QSize, moment: str | None = None) -> QgsMapSettings:
    """All of the layers. A `moment` is the start of a minute in the Temporal Controller."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(size)
    settings.setOutputDpi(96)
    settings.setExtent(settings.fullExtent().scaled(1.16))
    if moment:
        start = QDateTime.fromString(f"{moment}Z", Qt.ISODate)
        settings.setIsTemporal(True)
        settings.setTemporalRange(QgsDateTimeRange(start, start.addSecs(60), True, False))
    context = QgsProject.instance().createExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    return settings


def drawn(settings: QgsMapSettings) -> QImage:
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("geopackage")
    parser.add_argument("picture")
    parser.add_argument("--size", type=int, nargs=2, default=(1160, 560), help="in pixels")
    parser.add_argument("--at", help="a moment to play, such as 2027-03-03T05:20:00")
    given = parser.parse_args()
    qgis = start_qgis()
    layers = open_layers(given.geopackage)
    picture = drawn(map_of(layers, QSize(*given.size), given.at))
    picture.convertToFormat(QImage.Format_RGB888).save(given.picture)
