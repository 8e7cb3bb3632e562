"""Jobs that are run through both the command line and QGIS, whose results must agree."""

import shlex
from typing import NamedTuple

from support import DATA, SAMPLES, SPHERICAL

MEUSE, PLAIN, DISTANCE, PM10, GERMANY, COAHUILA = (
    str(SAMPLES / name)
    for name in (
        "meuse.shp",
        "meuse_area.shp",
        "meuse_sqrt_dist.tif",
        "germany_pm10.shp",
        "germany.shp",
        "coahuila.shp",
    )
)
DAILY = SAMPLES / "germany_pm10_daily.csv"
WELLS = str(SAMPLES / "simulated" / "wells.csv")
RIDGE = str(DATA / "ridge.geojson")
READINGS = f"delimitedtext://{DAILY.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
FEW_DAYS = "date BETWEEN '2005-02-06' AND '2005-02-07'"
DAYS, IN_TIME = "2005-02-06..2005-02-07/12h", "nugget(10, time=inf) + exponential(300, 600000, time=6)"


class Case(NamedTuple):
    words: list
    algorithm: str
    parameters: dict
    ending: str = ".tif"
    column: str = ""


def meuse(command, algorithm, ending=".tif", column="", **parameters):
    """Of log zinc, and if it is a map, on the flood plain with a given model."""
    name, _, flags = command.partition(" -")
    words = [*name.split(), MEUSE, "--value", "log_zinc", *shlex.split(flags and f"-{flags}")]
    given = {"INPUT": MEUSE, "FIELD": "log_zinc", "FIELDS": ["log_zinc", "elev"]} | parameters
    if ending == ".tif" or name.startswith("network"):
        words += ["--boundary", PLAIN, *["--cell-size", "80"] * ("spacing" not in name)]
        given |= {"BOUNDARY": PLAIN, "CELL_SIZE": 80}
    if name not in ("cokrige", "igc", "explore", "variogram"):
        words, given = [*words, "--model", SPHERICAL], given | {"MODEL": SPHERICAL}
    return Case(words, algorithm, given, ending, column)


CASES = {
    "germany": Case(
        ["krige", PM10, "--value", "pm10", "--boundary", GERMANY],
        "ordinarykriging",
        {"INPUT": PM10, "FIELD": "pm10", "BOUNDARY": GERMANY},
    ),
    "coahuila": Case(
        ["krige", COAHUILA, "--value", "temp", "--crs", "EPSG:4326", "--neighbors", "12"],
        "ordinarykriging",
        {"INPUT": COAHUILA, "FIELD": "temp", "TARGET_CRS": "EPSG:4326", "NEIGHBORS": 12},
    ),
    "meuse": Case(
        ["krige", MEUSE, "--value", "zinc", "--boundary", PLAIN, "--transform", "log"],
        "ordinarykriging",
        {"INPUT": MEUSE, "FIELD": "zinc", "BOUNDARY": PLAIN, "TRANSFORM": 1},
    ),
    "daily": Case(
        [
            "krige",
            str(DAILY),
            "--value",
            "pm10",
            "--by",
            "date",
            "--where",
            "date < '2005-02-04'",
            "--model",
            "linear",
            "--cell-size",
            "20000",
        ],
        "krigingbygroup",
        {
            "INPUT": READINGS,
            "FIELD": "pm10",
            "BY": "date",
            "WHERE": "date < '2005-02-04'",
            "MODEL": "linear",
            "CELL_SIZE": 20000,
        },
    ),
    "time": Case(
        [
            "krige",
            str(DAILY),
            *shlex.split(f"--value pm10 --time date --times {DAYS} --cell-size 20000"),
            "--where",
            FEW_DAYS,
            "--model",
            IN_TIME,
        ],
        "spacetimekriging",
        {
            "INPUT": READINGS,
            "FIELD": "pm10",
            "TIME": "date",
            "TIMES": DAYS,
            "WHERE": FEW_DAYS,
            "MODEL": IN_TIME,
            "CELL_SIZE": 20000,
        },
    ),
    "depth": meuse("krige --z elev --levels 7,9", "depthkriging", Z="elev", LEVELS="7,9"),
    "barrier": meuse("krige --within", "barrierkriging", WITHIN=True),
    "barrier layer": Case(
        ["krige", PM10, "--value", "pm10", "--barrier", RIDGE, "--cell-size", "20000"],
        "barrierkriging",
        {"INPUT": PM10, "FIELD": "pm10", "BARRIER": RIDGE, "CELL_SIZE": 20000},
    ),
    "sphere": Case(
        ["krige", PM10, "--value", "pm10", "--boundary", GERMANY, "--sphere", "--cell-size", "0.25"],
        "ordinarykriging",
        {"INPUT": PM10, "FIELD": "pm10", "BOUNDARY": GERMANY, "SPHERE": True, "CELL_SIZE": 0.25},
    ),
    "errors": meuse("krige --error sqrt_dist", "ordinarykriging", ERROR="sqrt_dist"),
    "limits": Case(
        ["krige", WELLS, "--value", "tce", "--censored", "model", "--transform", "log", "--cell-size", "100"],
        "ordinarykriging",
        {"INPUT": WELLS, "FIELD": "tce", "CENSORED": 3, "TRANSFORM": 1, "CELL_SIZE": 100},
    ),
    "adaptive": Case(
        ["krige", MEUSE, "--value", "zinc", "--boundary", PLAIN, "--cell-size", "80", "--adaptive"],
        "adaptivekriging",
        {"INPUT": MEUSE, "FIELD": "zinc", "BOUNDARY": PLAIN, "CELL_SIZE": 80},
    ),
    "simple": meuse("krige --mean 5.9", "simplekriging", MEAN=5.9),
    "universal": meuse("krige --trend 2", "universalkriging", DEGREE=1),
    "drift": meuse(f"krige --covariate {shlex.quote(DISTANCE)}", "externaldriftkriging", COVARIATES=[DISTANCE]),
    "regression": meuse("krige --trend 1 --residual", "regressionkriging", TREND=1),
    "block": meuse("krige --block cell", "blockkriging"),
    "at": meuse(f"krige --at {shlex.quote(PLAIN)}", "krigingatfeatures", ".gpkg", "variance", PLACES=PLAIN),
    "indicator": meuse(
        "indicator --threshold 5.5 --threshold 6.5 --above", "indicatorkriging", THRESHOLDS="5.5, 6.5", ABOVE=True
    ),
    "explore": meuse("explore --value elev", "explore", ".html"),
    "variogram": meuse(
        "variogram --model 'nugget(0.05) + spherical(?, 900)' --fit wls",
        "variogram",
        ".json",
        MODEL="nugget(0.05) + spherical(?, 900)",
        FIT=2,
    ),
    "validate": meuse("validate --folds 5", "validate", ".gpkg", "z_score", FOLDS=5),
    "cokrige": meuse(
        "cokrige --secondary elev --model 'spherical(?, 900) + nugget'",
        "cokriging",
        MODEL="spherical(?, 900) + nugget",
        SECONDARY_LAYER=MEUSE,
        SECONDARY_LAYER_FIELDS=["elev"],
    ),
    "components": meuse("components --value elev", "components"),
    "igc": meuse("igc --value elev", "igc", ".gpkg", "igc"),
    "simulate": meuse("simulate --realizations 4 --seed 3", "simulate", REALIZATIONS=4, SEED=3),
    "totals": meuse(
        f"totals --realizations 4 --factor 0.2 --cell-size 80 "
        f"--factor {shlex.quote(DISTANCE)} --at {shlex.quote(PLAIN)}",
        "totals",
        ".gpkg",
        "total",
        REALIZATIONS=4,
        FACTOR="0.2",
        FACTOR_RASTERS=[DISTANCE],
        CELL_SIZE=80,
        PLACES=PLAIN,
    ),
    "spacing": meuse(
        "network spacing --target-error 0.45",
        "networkspacing",
        ".gpkg",
        "longitude",
        TARGET_ERROR="0.45",
        FIELDS=["log_zinc"],
    ),
    "add": meuse("network add --count 3", "networkadd", ".gpkg", "mean_var", COUNT=3),
    "thin": meuse("network thin --count 3", "networkthin", ".gpkg", "mean_var", COUNT=3),
    "clean": Case(
        ["clean", MEUSE, "--value", "zinc", "--limits", "150", "1500"],
        "clean",
        {"INPUT": MEUSE, "FIELD": "zinc", "MINIMUM": 150, "MAXIMUM": 1500},
        ".gpkg",
        "zinc",
    ),
    "zones": Case(
        ["zones", DISTANCE, "--count", "3", "--min-area", "2ha"],
        "zones",
        {"RASTERS": [DISTANCE], "COUNT": 3, "MIN_AREA": "2ha"},
        ".gpkg",
        "area",
    ),
}
