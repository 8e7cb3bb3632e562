"""Folders, patterns and stacks of covariates; and what a learned trend is given where some are missing."""

import contextlib
import dataclasses
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from layers import points, write_raster
from pyproj import Transformer

import geokrige_gis as gk
from geokrige_gis.api.inputs import Inputs
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.core.space.flat import PLANE
from geokrige_gis.core.variable import ClassLayer
from geokrige_gis.dataset.reading import read_dataset, read_other_samples
from geokrige_gis.io.rasters import RasterFile
from geokrige_gis.jobs.registry import OPTIONS
from geokrige_gis.mapping.context import Context
from geokrige_gis.mapping.evaluators import OutputNames, OwnClassesEvaluator
from geokrige_gis.mapping.levels import Levels
from geokrige_gis.mapping.summing import TotalsEvaluator
from geokrige_gis.mapping.targets import target_for
from geokrige_gis.mapping.totals_grid import TotalsGrid
from geokrige_gis.modeling import grouping

CRS, ORIGIN = 32631, np.array([500_000, 5_000_000])
RANDOM = np.random.default_rng(5)
XY = RANDOM.uniform(50, 950, (80, 2))
SAMPLES = points(XY + ORIGIN, CRS, v=RANDOM.normal(size=80))
# Of the centers of cells of 10 m, from the origin.
X, Y = np.meshgrid(np.arange(5.0, 1000, 10), np.arange(995.0, 0, -10))
GRID = {"extent": (*ORIGIN, *ORIGIN + 1000), "cell_size": 50.0}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def raster(path, values, left=0, nodata=None):
    write_raster(path, values, ORIGIN[0] + left, ORIGIN[1] + 1000, 10, CRS, nodata)
    return path


def stack(path, bands):
    place = rasterio.Affine(10, 0, ORIGIN[0], 0, -10, ORIGIN[1] + 1000)
    with rasterio.open(path, "w", "GTiff", 100, 100, len(bands), CRS, place, "float64") as file:
        file.write(np.array([values for _, values in bands]))
        file.descriptions = [name for name, _ in bands]
    return path


@pytest.fixture
def read():
    """The data set of a job, with its target and what was said."""
    with contextlib.ExitStack() as files:

        def opened(samples=SAMPLES, job="krige", forced=None, **given):
            heard, kind = SideFeedback(), OPTIONS[job]
            values = Inputs(kind.declarations(), {"points": samples, "value": "v", **given}, heard, files).values
            request, context = kind.of(values).request, Context(heard, None, None)
            dataset = read_dataset(dataclasses.replace(request.data, **(forced or {})), heard)
            return SimpleNamespace(
                dataset=dataset,
                request=request,
                context=context,
                heard=heard,
                variable=dataset.samples.variable(),
                names=dataset.samples.covariate_names,
                target=lambda: target_for(dataset, request.map, context, dataset.covariates),
            )

        yield opened


class Blanks:
    """An evaluator that gives the share of covariates that are NaN."""

    def __init__(self):
        self.outputs = {"prediction": OutputNames(("blank",), ("blank",))}

    def points_for(self, area):
        return len(area)

    def __call__(self, places):
        blank = np.isnan(places.covariates).mean(axis=1)
        return {"prediction": blank[None] if places.area is None else blank.mean().reshape(1, 1)}


def said(job, words):
    return [notice for notice in job.heard.notices if words in notice]


@pytest.mark.parametrize("given", ["maps [1]", "maps [1]/*", "maps [1]/*.tif", "maps [1]/?.tif*", "**/*.tif"])
def test_a_folder_or_a_pattern_is_sorted_and_has_no_sidecars(read, tmp_path, given):
    (folder := tmp_path / "maps [1]").mkdir()
    raster(folder / "B.tif", Y), raster(folder / "a.tif", X)
    for name in ("a.tif.ovr", "a.qml", "._a.tif"):
        (folder / name).write_text("")
    job = read(covariate=given)
    assert job.names == ("a.tif", "B.tif")
    np.testing.assert_allclose(job.variable.covariates, XY)


def test_names_are_distinct_and_a_pattern_leaves_the_classes(read, tmp_path):
    for year, values in (("2019", X), ("2020", Y)):
        (tmp_path / year).mkdir()
        raster(f"{year}/dem.tif", values)
    raster("2020/soil.tif", 1.0 + (X > 700))
    job = read(covariate=["2019/dem.tif", "20*/*.tif"], classes="2020/s*.tif")
    assert job.names == ("2019/dem.tif", "2020/dem.tif", "soil.tif = 2")
    assert job.variable.class_layers == (ClassLayer("soil.tif", (2,), ("2", "1")),)


def test_every_band(read):
    stack("a.tif", [("east", X), ("", Y), ("v", X + Y)]), stack("b.tif", [("east", X), ("north", Y)])
    job = read(covariate="*.tif|band=*")
    assert job.names == ("a.tif, east", "a.tif, band 2", "a.tif, v", "b.tif, east", "north")
    np.testing.assert_allclose(job.variable.covariates, np.c_[XY, XY.sum(axis=1), XY])


def test_fields(read, tmp_path):
    numbers = {name: RANDOM.uniform(1, 2, 80) for name in ("b2", "b1", "N", "sd", "lon", "lat")}
    table = SAMPLES.assign(**numbers, fid=range(80), bush=["low", "tall"] * 40, code=[1, 2, 2, 2] * 20, day=[1, 2] * 40)
    assert read(table, covariate="B*").names == ("b2", "b1")
    assert read(table, covariate="*", classes="code", error="sd", by="day").names == ("b2", "b1", "N", "code = 1")
    assert read(table, covariate="b*", classes="b*").names == ("b2", "b1", "bush = tall")
    assert read(table.assign(**{"b*": XY[:, 0]}), covariate="b*").names == ("b*",)
    (tmp_path / "b1").mkdir()
    assert read(table, covariate="b1").names == ("b1",)
    stations = points(XY + ORIGIN, CRS, site=range(100, 180), height=XY[:, 0])
    readings = pd.DataFrame({"site": range(100, 180), "v": SAMPLES.v})
    assert read(readings, stations=stations, covariate="*").names == ("height",)


@pytest.mark.parametrize(
    ("given", "words"),
    [("no/*.tif", "matches no raster in"), (".", "holds no raster"), ("q*", "matches no field"), ("v*", "another use")],
)
def test_nothing_matches(read, given, words):
    with pytest.raises(gk.GeoKrigeError, match=words):
        read(covariate=given)


def test_the_shell_maps_a_linear_trend_of_a_pattern(shell):
    raster("c1.tif", X), raster("c2.tif", np.sin(Y / 300))
    SAMPLES.assign(v=2 * XY[:, 0] + 1).to_file("s.gpkg")
    words = ["krige", "s.gpkg", "--value", "v", "--model", "nugget(1)", "--like", "c1.tif", "-o", "map.tif"]
    assert shell(*words, "--covariate", "c*.tif", "--no-report")[0] == 0
    with rasterio.open("map.tif") as made:
        np.testing.assert_allclose(made.read(1), 2 * X + 1, rtol=1e-5)
    assert "put it in quotes" in shell(*words, "--covariate", "c1.tif", "c2.tif")[2]


def test_rasters_on_other_grids_and_one_read_for_all_classes(read, monkeypatch):
    longitudes = np.tile(np.arange(2.9905, 3.03, 0.001), (40, 1))
    write_raster("lon.tif", longitudes, 2.99, 45.18, 0.001, 4326)
    given = ["lon.tif", raster("x.tif", X), raster("y.tif", Y), raster("shifted.tif", X, left=-7)]
    target = read(covariate=given, classes=raster("soil.tif", X // 200), **GRID).target()
    reads, plain = [], RasterFile.read
    monkeypatch.setattr(RasterFile, "read", lambda self, *rest: reads.append(self.name) or plain(self, *rest))
    places = target.spread_places(400)
    x, y = (places.points - ORIGIN).T
    longitude = Transformer.from_crs(CRS, 4326, always_xy=True).transform(*places.points.T)[0]
    np.testing.assert_allclose(places.covariates[:, :4], np.c_[longitude, x, y, x + 7])
    labels = target.dataset.samples.class_layers[0].labels
    np.testing.assert_array_equal(places.covariates[:, 4:], (x // 200)[:, None] == np.array(labels[:-1], dtype=float))
    assert len(reads) == 5


def test_samples_with_gaps_are_kept_and_useless_layers_left_out(read):
    given = [raster(f"{n}.tif", np.where(X < 700, -1, Y / 3), nodata=-1) for n in range(3)] + [
        raster("far.tif", X, 5000)
    ]
    classes = [raster("one.tif", 0 * X), raster("all.tif", X + 1000 * Y), raster("soil.tif", 1.0 + (X > 700))]
    job = read(covariate=given, classes=classes, adaptive=True)
    assert job.names == ("0.tif", "1.tif", "2.tif", "soil.tif = 2") and job.variable.class_layers[0].columns == (3,)
    np.testing.assert_array_equal(np.isnan(job.variable.covariates[:, 0]), XY[:, 0] < 700)
    assert len(job.heard.notices) == 3 and said(job, "far.tif") and said(job, '"one.tif" has 1 value, "all.tif"')
    assert said(job, f"missing at {(XY[:, 0] < 700).sum()} of 80 samples")
    test = read_other_samples(job.dataset, job.request.data.points, "v", job.dataset.covariates, job.heard)
    assert len(test) == 80 and test.class_layers == job.variable.class_layers
    for options in ({"covariate": "far.tif", "adaptive": True}, {"covariate": "0.tif"}):
        with pytest.raises(gk.GeoKrigeError, match="Check its CRS"):
            read(**options)
    with pytest.raises(gk.GeoKrigeError, match="needs two classes"):
        read(classes="one.tif", adaptive=True)


def test_few_whole_values_are_remarked_on_once(read):
    job = read(SAMPLES.assign(**{f"b{n}": RANDOM.integers(0, 4, 80) for n in range(9)}), covariate="b*", adaptive=True)
    assert len(job.heard.notices) == 1 and said(job, "9 covariates with only a few whole values")


def test_gaps_reach_the_evaluator_on_grids_polygons_and_totals(read):
    given = {"covariate": raster("west.tif", X[:, :50]), "adaptive": True}
    job = read(**given, **GRID)
    assert job.target().evaluate(Blanks()).rasters["prediction"].values.sum() == 200
    assert said(job, "missing at 200 of 400 cells (west.tif)") and not said(job, "no prediction")
    plot = gpd.GeoSeries([shapely.box(*ORIGIN + np.array([250, 0]), *ORIGIN + 750)], crs=CRS)
    job = read(**given, at=plot)
    assert job.target().evaluate(Blanks()).bands["prediction"].values[0, 0] == pytest.approx(0.5, abs=0.05)
    assert said(job, "wider interval") and not said(job, "mean of that part")
    job = read(job="totals", forced={"learns_trend": True}, **given, **GRID)
    grid = TotalsGrid(job.dataset, job.request.map, job.context, (), 1)
    ones = SimpleNamespace(space=PLANE, count=1, in_parts=lambda places, *_: [np.ones((1, len(places)))])
    assert TotalsEvaluator(ones, (), grid.learns_trend)(next(grid.tiles())[1]).sums.total.item() == 1e6


@pytest.mark.parametrize("sampled", [("loam", "peat"), ("peat",)])
def test_the_classes_of_a_group(read, sampled):
    soils = np.array(["clay", "loam", "peat"])[np.digitize(XY[:, 0], [500, 800])]
    table = SAMPLES.assign(soil=[None, *soils[1:]], h=XY[:, 1], year=2)
    table = pd.concat([table, table[table.soil.isin([*sampled, None])].assign(year=1)])
    places = points(XY[:3] + ORIGIN, CRS, soil=["clay", "loam", "peat"], h=1.0)
    job = read(table, covariate="h", classes="soil", by="year", adaptive=True, at=places)
    own, sites = grouping.own_classes(job.dataset)["1"], grouping.split_samples(job.dataset, job.heard)["1"]
    variable = grouping.with_own_classes(sites, own, job.heard).variable()
    (layer,) = variable.class_layers
    for column, label in zip(layer.columns, layer.labels[:-1], strict=True):
        assert variable.covariate_names[column] == f"soil = {label}"
        assert np.nansum(variable.covariates[:, column]) == (table.soil[table.year == 1] == label).sum()
    blank = job.target().evaluate(OwnClassesEvaluator(Blanks(), own)).bands["prediction"].values[0]
    assert (blank > 0).tolist() == [soil not in sampled for soil in places.soil]
    assert said(job, "such places get a wider interval")


def test_a_date_with_no_band_keeps_the_other_covariates(read):
    days = ["2020-01-01", "2020-01-02", "2020-01-03"]
    table = pd.concat([SAMPLES.assign(day=day) for day in days])
    given = {"covariate": [stack("rain.tif", [(days[0], X), (days[2], Y)]), raster("dem.tif", X)], "adaptive": True}
    job = read(table, time="day", times="2020-01-01..2020-01-04/1 day", **given, **GRID)
    target = job.target()
    evaluator = Levels.of(job.dataset, target, job.request.map, job.heard).evaluator({"": Blanks()})
    assert target.evaluate(evaluator).rasters["prediction"].values.mean(axis=(1, 2)).tolist() == [0, 0.5, 0, 0.5]
    assert len(job.variable) == 240 and not said(job, "cells")
    job = read(table, by="day", **given, **GRID)
    places, columns = job.target().spread_places(9), grouping.covariate_columns(job.dataset)
    own = [dataclasses.replace(places, covariates=places.covariates[:, columns[day]]) for day in days]
    assert [Blanks()(one)["prediction"].mean() for one in own] == [0, 0.5, 0]
