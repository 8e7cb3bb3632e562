"""Zones of fields whose true ones are known, and prescriptions read back without the package."""

import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely
from layers import write_raster
from pyproj import Transformer
from scipy.ndimage import gaussian_filter

import geokrige_gis as gk

LEFT, TOP, CELL, SHAPE = 500_000.0, 4_600_000.0, 5.0, (90, 140)
ROW, COLUMN = np.indices(SHAPE)
# A lopsided field: low in the west, a rich island in the east, and no northwest corner.
TRUE = np.where(COLUMN + 0.3 * ROW < 55, 1, np.where(np.hypot(ROW - 50, COLUMN - 100) < 27, 3, 2))
INSIDE = ROW + COLUMN > 35
PROBES = {(80, 10): 1, (10, 125): 2, (50, 100): 3, (85, 60): 2}


def layer(path, values, crs=32615, cell=CELL):
    write_raster(path, values, LEFT, TOP, cell, crs)
    return path


def noisy(path, noise=1.0, crs=32615):
    return layer(path, np.where(INSIDE, 8 + 2 * TRUE + np.random.default_rng(0).normal(0, noise, SHAPE), np.nan), crs)


@pytest.mark.parametrize("noise", [0.5, 2.0])
def test_known_zones_and_their_count_are_recovered(tmp_path, noise):
    result = gk.zones(noisy(tmp_path / "grain.tif", noise), quiet=True)
    assert (np.isfinite(result.map) == INSIDE).all() and np.mean(result.map[INSIDE] == TRUE[INSIDE]) >= 0.9
    np.testing.assert_allclose(result.zones.grain, [10, 12, 14], atol=0.2)
    assert result.summary["is_worth_zoning"]


@pytest.mark.parametrize("seed", range(4))
def test_zones_tile_the_area_with_no_small_patch(tmp_path, seed):
    values = gaussian_filter(np.random.default_rng(seed).normal(size=SHAPE), 3)
    is_inside = INSIDE & (np.hypot(ROW - 40, COLUMN - 70) > 8)
    zones = gk.zones(
        layer(tmp_path / "a.tif", np.where(is_inside, values, np.nan)), count=4, min_area="0.2ha", quiet=True
    ).zones
    whole = zones.union_all()
    assert zones.is_valid.all() and zones.explode().area.min() >= 2000 and zones.a.is_monotonic_increasing
    assert whole.geom_type == "Polygon" and len(whole.interiors) == 1
    assert zones.area.sum() == pytest.approx(whole.area) == pytest.approx(is_inside.sum() * CELL**2, rel=0.002)
    np.testing.assert_allclose(zones["area"], zones.area)


def test_a_second_layer_may_be_on_another_grid(tmp_path):
    soil = layer(tmp_path / "soil.tif", 100.0 - 10 * TRUE[::2, ::2], cell=2 * CELL)
    zones = gk.zones([noisy(tmp_path / "grain.tif"), soil], count=3, quiet=True).zones
    np.testing.assert_allclose(zones.soil, [90, 80, 70], atol=1)


def test_pure_noise_and_differences_within_the_error_are_too_even(tmp_path):
    def concerns(path):
        return [one["code"] for one in gk.zones(path, quiet=True).summary["concerns"]]

    assert concerns(layer(tmp_path / "noise.tif", np.random.default_rng(1).normal(10, 1, SHAPE))) == ["too_even"]
    for variance, expected in ((0.5, []), (25, ["too_even"])):
        layer(tmp_path / "grain_variance.tif", np.full(SHAPE, float(variance)))
        assert concerns(noisy(tmp_path / "grain.tif")) == expected


def test_a_prescription_for_an_unclipped_map_is_doubted(tmp_path):
    given = {"rates": [1, 2, 3], "rate_unit": "L/ha", "quiet": True}
    path, _ = layer(tmp_path / "a.tif", 1.0 * TRUE), layer(tmp_path / "a_variance.tif", np.full(SHAPE, 0.1))
    assert "whole rectangle" in gk.zones(path, **given).summary["concerns"][0]["text"]
    field = shapely.box(LEFT + 50, TOP - 400, LEFT + 650, TOP - 50)
    result = gk.zones(path, boundary=gpd.GeoSeries([field], crs=32615), **given)
    assert not result.summary["concerns"] and result.zones.area.sum() == pytest.approx(field.area, rel=0.002)


def test_commas_for_thousands_holes_and_an_old_prescription_are_pointed_out(tmp_path):
    values = np.where(INSIDE, 1.0 * COLUMN, np.nan)
    values[40, 40] = values[60, 90] = np.nan
    given = {"output": tmp_path / "z.gpkg", "report": False, "quiet": True}
    result = gk.zones(layer(tmp_path / "a.tif", values), rates=[1, 0, 2, 0], rate_unit="kg/ha", **given)
    assert "read as 1; 0; 2; 0" in result.summary["verdict"][0] and "nothing in 2 holes" in " ".join(result.notices)
    assert "z_rx.shp" in gk.zones(tmp_path / "a.tif", **given).summary["concerns"][0]["text"]


def rate_in_task(path, longitude, latitude):
    """By ISO 11783-10: little-endian integers in rows from the south, each from the west."""
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("TASKDATA/TASKDATA.XML"))
        grid = root.find("TSK/GRD").attrib
        cells = np.frombuffer(archive.read(f"TASKDATA/{grid['G']}.bin"), "<i4").reshape(int(grid["F"]), int(grid["E"]))
    row, column = (latitude - float(grid["A"])) // float(grid["C"]), (longitude - float(grid["B"])) // float(grid["D"])
    return root.find(f"TSK/TZN[@A='{grid['J']}']/PDV").get("A"), cells[int(row), int(column)]


# ISO 11783-11 counts mass in mg/m², volume in 0.01 mm³/m², and seeds in 0.001/m².
@pytest.mark.parametrize(
    ("crs", "unit", "code", "factor"),
    [
        (32615, "kg/ha", "0006", 100),
        (32720, "L/ha", "0001", 10_000),
        (32755, "seeds/ha", "000B", 0.1),
        (32632, "lb/ac", "0006", 112.085),
        (32615, "gal/ac", "0001", 93_539.6),
        (32720, "seeds/ac", "000B", 0.247105),
    ],
)
def test_both_files_have_the_right_rate_at_known_places(tmp_path, crs, unit, code, factor):
    rates = np.array([180, 0, 120]) * (400 if "seeds" in unit else 1)
    given = {"rates": rates, "rate_unit": unit, "output": tmp_path / "z.gpkg", "report": unit == "kg/ha"}
    summary = gk.zones(noisy(tmp_path / "grain.tif", crs=crs), quiet=True, **given).summary
    shapes = gpd.read_file(tmp_path / "z_rx.shp")
    assert shapes.crs.to_epsg() == 4326 and shapes.is_valid.all() and set(shapes.geom_type) == {"Polygon"}
    assert not any(len(shape.interiors) for shape in shapes.geometry)
    in_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    for (row, column), zone in (PROBES | {(8, 8): 0}).items():
        place, rate = in_degrees(LEFT + (column + 0.5) * CELL, TOP - (row + 0.5) * CELL), [0, *rates][zone]
        assert list(shapes.RATE[shapes.contains(shapely.Point(place))]) == [rate] * (zone > 0)
        assert rate_in_task(tmp_path / "z_taskdata.zip", *place) == (code, pytest.approx(rate * factor, rel=1e-4))
    area = 10_000 if unit.endswith("ha") else 4046.86
    assert summary["total_amount"] == pytest.approx(rates[TRUE[INSIDE] - 1].sum() * CELL**2 / area, rel=0.02)


@pytest.mark.parametrize(
    ("crs", "given", "says"),
    [
        (32615, {"rates": [1, 2]}, "have no unit"),
        (32615, {"rate_unit": "L/ha"}, "is the unit of"),
        (32615, {"rates": [100, -2], "rate_unit": "kg/ha"}, "cannot be negative"),
        (32615, {"rates": [100, 120], "rate_unit": "kg/ha", "count": 3}, "3 zones but 2"),
        (32615, {"rates": [32, 34], "rate_unit": "seeds/ac"}, "in full"),
        (32615, {"rates": [0.001, 0.002], "rate_unit": "kg/ha"}, "cannot hold a rate"),
        (None, {"rates": [100, 120], "rate_unit": "kg/ha"}, "has no CRS"),
        (32615, {"min_area": "big"}, "such as 5000"),
        (32615, {"min_area": "100ha"}, "No part of the area"),
    ],
)
def test_what_is_doubtful_is_refused(tmp_path, crs, given, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        gk.zones(noisy(tmp_path / "grain.tif", crs=crs), output=tmp_path / "z.gpkg", quiet=True, **given)
    assert [path.name for path in tmp_path.iterdir()] == ["grain.tif"]
