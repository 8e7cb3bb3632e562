"""Files and GeoDataFrames, as tables, polygons and rasters. Used by Python and the shell, not by QGIS."""
