"""Layers for the tests of the whole product."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from support import REFERENCE, SAMPLES

MEUSE, PLAIN, DISTANCE = SAMPLES / "meuse.shp", SAMPLES / "meuse_area.shp", SAMPLES / "meuse_sqrt_dist.tif"
PM10, GERMANY, DAILY = SAMPLES / "germany_pm10.shp", SAMPLES / "germany.shp", SAMPLES / "germany_pm10_daily.csv"


def points(xy, crs=None, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*np.transpose(xy)), crs=crs)


def meuse_targets():
    rows = pd.read_csv(REFERENCE / "meuse_targets.csv")
    return points(rows[["x", "y"]].to_numpy(), 28992, sqrt_dist=rows["sqrt_dist"])


def centers(grid):
    return np.column_stack([axis.ravel() for axis in np.meshgrid(grid.x, grid.y)])


def read(path):
    with rasterio.open(path) as raster:
        return raster.read()


def write_raster(path, values, left, top, size, crs, nodata=None):
    height, width = values.shape
    place = rasterio.Affine(size, 0, left, 0, -size, top)
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, place, values.dtype, nodata) as raster:
        raster.write(values, 1)
    return path
