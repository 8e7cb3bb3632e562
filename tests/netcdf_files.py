"""Small NetCDF-3 files, for the tests in and out of QGIS."""

import numpy as np
from scipy.io import netcdf_file

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def write(path, **variables):
    """Each variable is its dimensions, its values and its attributes."""
    with netcdf_file(path, "w") as file:
        for name, (dimensions, values, tags) in variables.items():
            values = np.asarray(values)
            values = values.astype(np.int32) if values.dtype == np.int64 else values
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, tuple(dimensions.split()))
            variable[...] = values
            for tag, value in tags.items():
                setattr(variable, tag, value)
    return path


def field(lon, lat, step, level):
    """Bilinear, so that it is sampled exactly between the nodes."""
    return (lon % 360 - 260) * (1 + step) + (lat - 30) * (lon % 360 - 265) * level / 500


def grid(path, times=(0.0, 1.0), units="days since 2021-03-04", levels=None, time="time", **tags):
    """Its longitudes are from 0 to 360, and it has no grid mapping."""
    lon, lat = np.arange(0.0, 360, 2), np.arange(24.0, 42, 2)
    axes = {time: (time, times, {"units": units, **tags}), "lat": ("lat", lat, NORTH), "lon": ("lon", lon, EAST)}
    cells = np.array([[field(lon, lat[:, None], step, one) for one in levels or [500]] for step in range(len(times))])
    if levels is None:
        return write(path, **axes, heat=(f"{time} lat lon", cells[:, 0], {}))
    level = ("level", np.array(levels, dtype=float), {"units": "hPa"})
    return write(path, **axes, level=level, heat=(f"{time} level lat lon", cells, {}))
