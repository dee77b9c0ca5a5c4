from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer


def memory_layer(definition, *features):
    layer = QgsVectorLayer(definition, "drawn", "memory")
    for geometry, *attributes in features:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(geometry))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return layer
