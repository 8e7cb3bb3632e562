"""Awkward numbers, refusals, and outputs that survive failure."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from layers import DISTANCE, MEUSE, PLAIN, PM10, points, write_raster
from support import DATA, SAMPLES, SPHERICAL

import geokrige_gis as gk
from geokrige_gis.core import machine

SITES = gpd.read_file(MEUSE)
ZINC = ["krige", MEUSE, "--value", "zinc"]
BEYOND = ["--extent", 182_000, 334_000, 182_200, 334_200, "--cell-size", 100]
XY = np.random.default_rng(0).uniform(200, 300, (30, 2))


@pytest.mark.parametrize(
    ("words", "code", "says"),
    [
        (["krige", "mesue.shp", "--value", "zinc"], 1, "File not found"),
        (["krige", MEUSE, "--value", "zn"], 1, 'Field "zn" not found in meuse.shp. Numeric fields: cadmium, copper'),
        ([*ZINC, "--where", "zinc > 1600"], 1, "at least 3 samples"),
        ([*ZINC, "--model", "spherical(1"], 2, "model text cannot be read"),
        ([*ZINC, "--mean", 5, "--trend", 1], 2, "Use one or the other"),
        ([*ZINC, "--residual"], 2, "needs a trend"),
        ([*ZINC, "--trend", 2, "--neighbors", 4], 1, "6 terms"),
        ([*ZINC, "--covariate", DISTANCE, "--covariate", DISTANCE], 1, "collinear"),
        ([*ZINC, "--covariate", "elev"], 2, "is a field"),
        (["krige", PM10, "--value", "pm10", "--covariate", DISTANCE], 1, "no value at 65 of the 65"),
        ([*ZINC, "--like", DISTANCE, "--cell-size", 5], 2, "cannot be used together"),
        ([*ZINC, "--interval", 95], 2, "between 0 and 1"),
        ([*ZINC, "--cell-size", "nan"], 2, "above zero"),
        ([*ZINC, "--transform", "sqrt"], 2, "none, log, boxcox"),
        ([*ZINC, "--transform", "log", "--mean", 470], 1, "transformed values"),
        ([*ZINC, "--radius", 0.001], 1, "No cell could be predicted"),
        ([*ZINC, "--contours", 0.001], 1, "would work"),
        ([*ZINC, "--boundary", PM10], 1, "no usable polygons"),
        (["indicator", MEUSE, "--value", "zinc", "--threshold", 5000], 1, "outside the values"),
        (["indicator", MEUSE, "--value", "zinc", "--threshold", 500, "--mean", 470], 2, "known share"),
        (["indicator", MEUSE, "--value", "zinc", "--threshold", 200, "--threshold", 900, "--mean", 0.3], 2, "share"),
        (
            [*ZINC, "--model", "linear(1)", "--neighbors", 8, "--sectors", 4, "--min-neighbors", 8, *BEYOND],
            1,
            "sectors",
        ),
    ],
)
def test_refusal_is_one_sentence_and_leaves_nothing(shell, tmp_path, words, code, says):
    found, out, err = shell(*words, "-o", "o.tif", "--quiet")
    assert (found, out, err.count("\n")) == (code, "", 1) and says in err
    assert not list(tmp_path.iterdir())


def test_repeated_sites_are_averaged_or_refused():
    values = np.arange(30.0)
    repeated = points(np.vstack([XY, XY[:2]]), v=np.r_[values, 10, 11])
    result = gk.krige(repeated, "v", model=SPHERICAL, cell_size=10)
    np.testing.assert_allclose(
        result.prediction,
        gk.krige(points(XY, v=np.r_[5, 6, values[2:]]), "v", model=SPHERICAL, cell_size=10).prediction,
    )
    assert any("4 samples share 2 sites" in notice for notice in result.notices)
    with pytest.raises(gk.GeoKrigeError, match="row 1, row 31"):
        gk.krige(repeated, "v", duplicates="error")


@pytest.mark.parametrize(
    ("xy", "values", "says"),
    [
        (XY[:3], [1, 5, 2], "too few"),
        (XY[:10], XY[:10, 0], "too few"),
        (XY, np.full(30, 0.1), "All values are the same"),
        (np.c_[XY[:, 0], np.full(30, 250)], np.sin(XY[:, 0] / 20), ""),
        (XY[:, [0, 0]], np.sin(XY[:, 0] / 20), ""),
        (XY, 1e12 + XY[:, 0], "later digits"),
        (XY, 1e-12 * XY[:, 0], ""),
    ],
)
def test_awkward_samples_give_a_whole_map_near_their_values(tmp_path, xy, values, says):
    result = gk.krige(points(xy, v=values), "v")
    result.save(tmp_path / "v.tif")
    margin = 0.5 * np.ptp(values) + 1e-12 * np.max(values)
    assert np.min(values) - margin <= result.prediction.min() <= result.prediction.max() <= np.max(values) + margin
    assert result.variance.min() >= 0 and any(says in notice for notice in result.notices)


def test_negative_predictions_of_a_positive_quantity_are_pointed_out():
    with pytest.warns(gk.GeoKrigeWarning, match='`adaptive`, or use `transform="log"`, or use `limits'):
        gk.krige(points(XY, v=np.r_[100, np.zeros(29)]), "v", model="nugget(0.01) + gaussian(1, 40)", cell_size=2)


def test_what_is_too_large_for_the_machine_is_refused(monkeypatch):
    monkeypatch.setattr(machine.os, "sysconf", lambda name: 30_000)
    with pytest.raises(gk.GeoKrigeError, match=r'output="map.tif"`, or use `cell_size=\d'):
        gk.krige(MEUSE, "zinc", cell_size=0.2)
    many = np.random.default_rng(1).uniform(0, 1e3, (9000, 2))
    with pytest.raises(gk.GeoKrigeError, match="neighbors=64"):
        gk.krige(points(many, v=many[:, 0]), "v", neighbors="all")


def test_inputs_are_never_overwritten_and_folders_are_checked_first(shell, tmp_path):
    pd.read_csv(DATA / "meuse.csv").to_csv("s.csv")
    write_raster(tmp_path / "z_variance.tif", np.zeros((2, 2)), 179_000, 332_000, 500, None)
    for words, says in (
        (["--at", "s.csv", "-o", "./s.csv"], "is an input"),
        (["--like", "z_variance.tif", "-o", "z.tif"], "is an input"),
        (["-o", "missing/z.tif"], "does not exist"),
        (["-o", "x" * 300 + ".tif"], "cannot be written"),
    ):
        code, _, err = shell("krige", "s.csv", "--value", "zinc", *words)
        assert code == 1 and says in err
    assert sorted(os.listdir()) == ["s.csv", "z_variance.tif"]


@pytest.fixture
def earlier(shell, tmp_path):
    """Writes a first set of outputs, and gives a check that they are as they were."""

    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}

    shell(*ZINC, "--model", SPHERICAL, "--cell-size", 100, "-o", "z.tif", "--no-report")
    Path("z.tif.aux.xml").write_text("<PAMDataset/>")
    before = contents()
    return lambda: contents() == before


def command(*words):
    return [sys.executable, "-m", "geokrige_gis", *map(str, (*ZINC, "--model", "linear(1)", "-o", "z.tif", *words))]


def test_replaced_raster_leaves_no_stale_sidecar(shell, earlier):
    assert shell(*ZINC, "--model", SPHERICAL, "--cell-size", 200, "-o", "z.tif", "--no-report")[0] == 0
    assert sorted(os.listdir()) == ["z.tif", "z_model.json", "z_variance.tif"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_stopping_keeps_earlier_outputs(earlier, tmp_path, how):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command("--cell-size", 0.2), stderr=subprocess.PIPE, text=True, preexec_fn=hear_interrupts
    ) as process:
        while process.poll() is None and not any(p.stat().st_size > 1e5 for p in tmp_path.glob(".geokrige-*/z.tif")):
            time.sleep(0.05)
        process.send_signal(how)
        try:
            err = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode and "Traceback" not in err and earlier()
    assert how == signal.SIGKILL or not list(tmp_path.glob(".geokrige-*"))


@pytest.mark.parametrize("room", [100, 30_000])
def test_full_disk_keeps_earlier_outputs(earlier, room):
    done = subprocess.run(
        command(),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 1 and "cannot be written" in done.stderr and earlier()


def test_file_locked_at_the_last_moment_undoes_the_others_and_keeps_the_results(shell, earlier, monkeypatch, tmp_path):
    replace = Path.replace

    def locked(source, target):
        if target.name == source.name == "z_model.json":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    code, _, err = shell(*ZINC, "--model", "linear(1)", "--cell-size", 200, "-o", "z.tif", "--no-report")
    assert code == 1 and "z_model.json cannot be written" in err and err.endswith("z_new.\n")
    assert {path.name for path in (tmp_path / "z_new").iterdir()} == {"z.tif", "z_variance.tif", "z_model.json"}
    assert "linear(1)" in (tmp_path / "z_new" / "z_model.json").read_text()
    shutil.rmtree(tmp_path / "z_new")
    assert earlier()


def test_file_that_cannot_be_renamed_is_found_before_any_computing(shell, earlier, monkeypatch):
    def held(source, target):
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(Path, "rename", held)
    monkeypatch.setattr("geokrige_gis.jobs.krige.run", lambda *_: pytest.fail("the job was started"))
    code, _, err = shell(*ZINC, "-o", "z.tif")
    assert code == 1 and "no program has the file open" in err and earlier()


def test_no_part_of_a_shapefile_is_overwritten(shell, tmp_path):
    for part in SAMPLES.glob("meuse.*"):
        shutil.copy(part, tmp_path)
    assert shell("krige", "meuse.shp", "--value", "zinc", "--at", PLAIN, "-o", "meuse.dbf")[0]
    assert (tmp_path / "meuse.dbf").read_bytes() == MEUSE.with_suffix(".dbf").read_bytes()


def test_constant_values_stay_constant_under_normal_scores():
    for model in ("auto", "spherical(1, 900)"):
        np.testing.assert_allclose(
            gk.krige(SITES.assign(z=5.0), "z", transform="normal-score", model=model, cell_size=200).prediction, 5
        )


def test_model_on_the_wrong_scale():
    with pytest.raises(gk.GeoKrigeError, match="transformed values"):
        gk.krige(MEUSE, "zinc", transform="normal-score", model="nugget(20000) + spherical(130000, 900)")
    with pytest.warns(gk.GeoKrigeWarning, match="never in degrees"):
        gk.krige(PM10, "pm10", model="spherical(100, 3)", cell_size=50_000)
