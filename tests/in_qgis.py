"""Run by the Python of QGIS: print as JSON what it makes of a GeoPackage.

The arguments are the file, a moment to play, and a day type to choose.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransform,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsProject,
    QgsRenderContext,
    QgsTemporalUtils,
)
from qgis.PyQt.QtCore import QSize, Qt

sys.path.insert(0, str(Path(__file__).parent.parent / "docs"))
from make_gis_picture import map_of, open_layers, start_qgis


def view(layers, moment=None):
    """The labels, the number of features that each layer draws, and where the trains are."""
    settings = map_of(layers, QSize(900, 600), moment)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    labelling = job.takeLabelingResults()
    labels = sorted(label.labelText for label in labelling.labelsWithinRect(settings.extent()))
    drawn, trains = {}, []
    for layer in layers:
        context, renderer = QgsRenderContext.fromMapSettings(settings), layer.renderer().clone()
        scopes = context.expressionContext()
        scopes.appendScope(QgsExpressionContextUtils.layerScope(layer))
        renderer.startRender(context, layer.fields())
        drawn[layer.name()] = 0
        for feature in layer.getFeatures():
            scopes.setFeature(feature)
            symbols = renderer.symbolsForFeature(feature, context)
            drawn[layer.name()] += bool(symbols)
            if symbols and layer.name() == "moves":
                expression = QgsExpression(symbols[0].symbolLayer(1).geometryExpression())
                if shape := expression.evaluate(scopes):
                    trains.append(train(shape.asPoint(), layer, settings, job.renderedImage()))
        renderer.stopRender(context)
    return {"labels": labels, "drawn": drawn, "trains": trains}


def train(point, layer, settings, picture):
    """Its longitude, and the picture's colour just beside the track there."""
    project = QgsCoordinateTransform(layer.crs(), settings.destinationCrs(), QgsProject.instance())
    pixel = settings.mapToPixel().transform(project.transform(point))
    return point.x(), picture.pixelColor(round(pixel.x()), round(pixel.y()) + 4).name()


def main(path, moment, day_type):
    layers = open_layers(path)
    (moves,) = (layer for layer in layers if layer.name() == "moves")
    times = moves.temporalProperties()
    QgsProject.instance().addMapLayer(moves)
    span = QgsTemporalUtils.calculateTemporalRangeForProject(QgsProject.instance())
    found = {
        "legends": {
            layer.name(): [item.label() for item in layer.renderer().legendSymbolItems()]
            for layer in layers
        },
        "times": [times.isActive(), *(t.toString(Qt.ISODate) for t in (span.begin(), span.end()))],
        "still": view(layers),
        "playing": view(layers, moment),
    }
    QgsExpressionContextUtils.setProjectVariable(QgsProject.instance(), "day_type", day_type)
    print(json.dumps(found | {"chosen": view(layers)}))


if __name__ == "__main__":
    qgis = start_qgis()
    main(*sys.argv[1:])
