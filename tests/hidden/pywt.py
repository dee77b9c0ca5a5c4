raise ImportError("not in stock QGIS")
