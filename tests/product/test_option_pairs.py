"""Every pair of a command's options, on skewed data with zeros: it is refused in a sentence, or its results are sound.

One run tries many pairs. A run that is refused is cut down to the options at fault, and the others are tried again.
"""

import functools
import itertools
import json
import random
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from layers import centers, points, write_raster
from sklearn.linear_model import Ridge
from support import gaussian_field, spherical

import geokrige_gis as gk
from geokrige_gis.api.running import execute
from geokrige_gis.core.simulation import ensemble
from geokrige_gis.jobs.registry import OPTIONS

CRS, CORNER, SIDE = 32631, np.array([500_000.0, 5_000_000.0]), 100
TYPED = "nugget(0.2) + spherical(0.8, 35)"
TYPED_FOR_TWO = "nugget([[0.2, 0.04], [0.04, 0.06]]) + spherical([[0.8, 0.3], [0.3, 0.25]], 35)"
TYPED_WITH_CONDENSED = "nugget([[0.2, 0.1], [0.1, 0.3]]) + spherical([[0.8, 0.5], [0.5, 1.2]], 35)"
PARTLY_TYPED = "nugget(?) + spherical(?, 35)"
REALIZATIONS = 40


def square(left, bottom, side):
    return shapely.box(*np.tile(CORNER, 2) + np.array([left, bottom, left + side, bottom + side]))


def slope(xy):
    return np.sin((xy - CORNER) @ [0.05, 0.03])


def survey():
    """Evenly spread, so that a map's mean should be the samples'. A fifth are zeros, and on one day all are."""
    draw = np.random.default_rng(5)
    xy = CORNER + (np.indices((8, 8)).reshape(2, -1).T + draw.uniform(0.1, 0.9, (64, 2))) * SIDE / 8
    own, second, third = gaussian_field(xy, spherical(0.15, 0.85, 35), draw, 3)
    rain = np.exp(0.8 * own)
    rain = np.maximum(rain - np.quantile(rain, 0.2), 0)
    day = np.where(np.indices((8, 8)).sum(axis=0).ravel() % 2, "a", "b").astype(object)
    day[np.flatnonzero(rain == 0)[::2]] = "dry"
    others = {"cloud": np.exp(0.4 * own + 0.3 * second), "wind": np.exp(0.3 * own + 0.4 * third)}
    others["slack"] = 0.02 + 0.1 * rain / rain.mean()
    amount = np.exp(0.8 * own) / np.exp(0.8 * own).mean()
    others["gauged"] = [f"{one:.4f}" if one > 0.4 else "<0.4" for one in amount]
    others["step"] = draw.integers(3, size=64)
    return points(xy, CRS, rain=rain / rain.mean(), day=day, row=np.arange(64), pit=np.arange(64) // 4, **others)


SAMPLES = survey()
SPOTS = CORNER + 10 + 20 * np.indices((5, 5)).reshape(2, -1).T
PLACES = points(SPOTS, CRS)
HALVES = gpd.GeoDataFrame(geometry=[square(x, 0, 50) | square(x, 50, 50) for x in (0, 50)], crs=CRS)
AREA = gpd.GeoDataFrame(geometry=[square(0, 0, SIDE) - square(0, 0, 22)], crs=CRS)
HELD_BACK = SAMPLES.set_geometry(SAMPLES.translate(2, 1))
# Stands for a file that the `raster` fixture writes.
RASTER, CLASSES, POSITIVE = "slope.tif", "classes.tif", "positive.tif"

# Values to try for each option. A dict also gives the options that it needs, and a key with a command is for that one.
VALUES = {
    "crs": [32731],
    "weight": ["cloud"],
    "classes": [CLASSES],
    "where": ["row >= 4"],
    "boundary": [AREA],
    "cell_size": [25],
    "extent": [square(1, -1, SIDE).bounds],
    "like": [RASTER],
    "at": [PLACES, HALVES],
    "adaptive": [True, {"adaptive": True, "model": "exponential"}],
    "learner": [{"learner": Ridge(), "adaptive": True, "model": "exponential", "covariate": RASTER}],
    "model": [PARTLY_TYPED],
    "cokrige model": ["exponential"],
    "fit": [{"fit": "wls", "model": PARTLY_TYPED}],
    "cokrige fit": [{"fit": "wls", "model": "exponential"}],
    "transform": ["log", "boxcox", "normal-score"],
    "shift": [{"shift": 0.15, "transform": "log"}],
    "mean": [1.0],
    "trend": [2],
    "covariate": [RASTER],
    "residual": [{"residual": True, "covariate": RASTER}],
    "gls": [{"gls": True, "residual": True, "trend": 1}],
    "neighbors": [16],
    "min_neighbors": [3],
    "radius": [70],
    "sectors": [4],
    "block": [15, "cell"],
    "network_spacing block": [15],
    "std": [True],
    "interval": [0.9],
    "quantile": [(0.1, 0.5, 0.9)],
    "exceed": [(0, 0.5, 2)],
    "contours": [0.5],
    # Not zero, which would hide negative values from every other pair in the run.
    "limits": [(-0.1, 5)],
    "time": ["step"],
    "z": ["step"],
    "krige time": [],
    "krige z": [],
    "times": [{"time": "step", "times": "1"}],
    "levels": [{"z": "step", "levels": "1"}],
    "hole": [{"z": "step", "hole": "pit"}],
    "krige hole": [{"z": "step", "hole": "pit", "levels": "1"}],
    "sphere": [{"sphere": True, "crs": 32731}],
    "barrier": [gpd.GeoSeries([shapely.LineString(CORNER + np.array([[43, 40], [43, 70]]))], crs=CRS)],
    "within": [{"within": True, "boundary": AREA}],
    "edge_value": [{"edge_value": 1.0, "boundary": AREA}],
    "circular": [True],
    "variogram boundary": [],
    "validate boundary": [],
    "error": ["slack"],
    **{
        f"{name} censored": [{"censored": "model", "value": "gauged"}]
        for name in ("krige", "variogram", "validate", "simulate")
    },
    "by": ["day"],
    "pooled": [{"pooled": True, "by": "day"}],
    "secondary": ["wind", RASTER],
    "condense": [{"condense": "pca", "secondary": ["cloud", "wind"]}],
    "threshold": [(0, 0.5, 2)],
    "validate threshold": [0.5],
    "method": [{"method": how, "threshold": 0.5} for how in ("probability", "disjunctive")],
    "indicator method": ["probability", "disjunctive"],
    "above": [True],
    "lag": [10],
    "max_distance": [60],
    "directions": [(0, 90)],
    "tolerance": [{"tolerance": 40, "directions": (0, 90)}],
    "estimator": ["cressie", "covariogram", "correlogram"],
    "folds": [3],
    "spatial_blocks": [25],
    "test": [HELD_BACK],
    "count": [2],
    "network_spacing count": [20],
    "lags": [(20, 40)],
    "realizations": [REALIZATIONS + 1],
    "unconditional": [True],
    "spacings": [(20, 40)],
    "lattice": ["triangular"],
    "target_error": [0.9],
    "cost_per_site": [10],
    "budget": [{"budget": 200, "cost_per_site": 10}],
    "criterion": ["max"],
    "candidates": [PLACES],
    "network_add exceed": [0.5],
    "totals realizations": [21],
    "factor": [0.5, (2, POSITIVE)],
    "totals at": [HALVES],
    "totals transform": ["log"],
    "totals time": [],
    "totals z": [],
    "totals levels": [{"z": "step", "levels": "0.5;1.5"}],
    "totals hole": [{"z": "step", "hole": "pit", "levels": "0.5;1.5"}],
    "totals censored": [{"censored": "half", "value": "gauged"}, {"censored": "model", "value": "gauged"}],
    "min_area": ["0.05ha"],
    "rates": [{"rates": (120, 80), "rate_unit": "kg/ha"}],
    "rate_unit": [{"rates": (120, 80), "rate_unit": "lb/ac"}],
    "rasters": [(RASTER, CLASSES)],
    "clean edge": [3],
    "clean boundary": [gpd.GeoDataFrame(geometry=[square(-5, -5, 110) - square(-5, -5, 17)], crs=CRS)],
    "simulate time": [],
    "simulate z": [],
    "simulate hole": [{"z": "step", "hole": "pit", "levels": "1"}],
}
# They say how the samples are read, or where the work runs and is written. Nothing computed knows of them.
CANNOT_INTERACT = {
    *("points", "value", "layer", "x", "y", "input_crs", "nodata", "duplicates", "decimal", "encoding"),
    *("stations", "key", "detection_limit", "flag"),
    *("output", "table", "report", "quiet", "threads", "seed", "scheduler", "executor"),
}
# What every run has, unless it tries another value.
USUAL = {"points": SAMPLES, "value": "rain", "model": TYPED, "threads": 1, "realizations": REALIZATIONS}
NEEDED = {
    "cokrige": {"secondary": "cloud"},
    "indicator": {"threshold": (0.5,)},
    "components": {"value": ["rain", "cloud", "wind"]},
    "igc": {"value": ["rain", "cloud", "wind"]},
    "totals": {"realizations": 20},
    "network_spacing": {"boundary": AREA},
    "network_add": {"count": 3},
    "network_thin": {"count": 3},
    "zones": {"rasters": RASTER},
}
# How the columns of a table of places begin, for each raster.
COLUMNS = {
    **{name: name for name in ("prediction", "variance", "std", "lower", "upper", "mean", "exceed")},
    **{"quantile": "q_", "realizations": "sim_", "probability": ("below_", "above_")},
}


@pytest.fixture
def raster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster(RASTER, np.rot90(slope(SPOTS).reshape(5, 5)), CORNER[0], CORNER[1] + SIDE, 20, CRS)
    write_raster(POSITIVE, np.full((5, 5), 0.25), CORNER[0], CORNER[1] + SIDE, 20, CRS)
    write_raster(CLASSES, np.indices((5, 5)).sum(axis=0) % 2.0, CORNER[0], CORNER[1] + SIDE, 20, CRS)


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    """Fewer nodes and draws, since pairs are judged for soundness and not for accuracy."""
    monkeypatch.setattr("geokrige_gis.core.space.barriers.routes._NODES", 900)
    monkeypatch.setattr("geokrige_gis.core.space.barriers.embedding._LANDMARKS", 16)
    monkeypatch.setattr("geokrige_gis.core.censoring.fitting._ROUNDS", (1, 2))
    monkeypatch.setattr("geokrige_gis.core.censoring.predictor._SWEEPS", 16)
    monkeypatch.setattr("geokrige_gis.core.simulation.ensemble._EFFORTS", (ensemble._Effort(np.inf, 7, 3),))
    # Only the simpler maps that a check is set beside have an automatic model here.
    monkeypatch.setattr("geokrige_gis.checks.comparisons._RIVALS_MODEL", "nugget(0.2) + spherical(0.8, 35)")


@functools.cache
def options_of(command):
    return OPTIONS[command].declarations()


def trials_of(command):
    """Each value of each of its options, as arguments."""
    declared = options_of(command)
    values = {name: VALUES.get(f"{command} {name}", VALUES.get(name, [])) for name in declared}
    trials = [one if isinstance(one, dict) else {name: one} for name in declared for one in values[name]]
    return [trial for trial in trials if trial.keys() <= declared.keys()]


def described(arguments):
    return {
        name: f"{len(one)} rows" if isinstance(one, pd.DataFrame | pd.Series) else one
        for name, one in arguments.items()
    }


def suited(given):
    """A typed model and a known mean have to describe what is kriged, or a poor map would be their fault."""
    changes = {}
    if given["model"] == TYPED and "condense" in given:
        changes["model"] = TYPED_WITH_CONDENSED
    elif given["model"] == TYPED and (given.get("secondary", RASTER) != RASTER or given.get("method") == "probability"):
        changes["model"] = TYPED_FOR_TWO
    if "mean" in given and given.keys() & {"threshold", "transform"}:
        changes["mean"] = 0.5 if "threshold" in given else -0.2
    return changes


def run(command, arguments):
    declared = options_of(command)
    has_cells = "like" in arguments or ("at" in arguments and command != "totals")
    coarse = {} if has_cells else {"cell_size": 20}
    whole = USUAL | coarse | NEEDED.get(command, {}) | arguments
    whole |= suited(whole)
    whole = {name: one for name, one in whole.items() if name in declared}
    return execute(command, whole | {"quiet": True}), whole


def outputs_of(result):
    """Each output as bands by places, whether it is on a grid or in a table."""
    if "places" not in result.names:
        return {name: getattr(result, name).reshape(len(bands), -1) for name, bands in result.bands.items()}
    table = result.places.drop(columns="geometry")
    found = {key: [name for name in table if name.startswith(start)] for key, start in COLUMNS.items()}
    # Components are named by their number alone.
    found["prediction"] += [name for name in table if not any(name in names for names in found.values())]
    return {key: table[names].to_numpy(float).T for key, names in found.items() if names}


def unwrapped(directions):
    """As directions, the values are all a few degrees from north, where 359 is next to 0."""
    assert ((directions >= 0) & (directions <= 360)).all(axis=None), "a direction is outside 0 to 360"
    return (directions + 180) % 360 - 180


def check_mean(found, expected, what):
    assert abs(found - expected) < 0.4 * SAMPLES.rain.mean(), f"{what} averages {found:.3g}, not {expected:.3g}"


def check_distribution(out, given):
    """Of one group, at the places that have values."""
    low, high = given.get("limits", (-np.inf, np.inf))
    # Adaptive realizations draw their own histogram, whatever the transform.
    is_transformed = "transform" in given and not given.keys() >= {"adaptive", "realizations"}
    low = max(low, 0) if is_transformed or ("adaptive" in given and "limits" not in given) else low
    for name in out.keys() & {"prediction", "mean", "lower", "upper", "quantile", "realizations"}:
        assert low <= out[name].min() and out[name].max() <= high, f"{name} passes the possible values"
    if "std" in out:
        np.testing.assert_allclose(out["std"] ** 2, out["variance"], rtol=1e-9, err_msg="std is not the variance's")
    levels = dict(zip(given.get("quantile", (0.05, 0.5, 0.95)), out.get("quantile", ()), strict=False))
    if "lower" in out:
        levels |= {(1 - given["interval"]) / 2: out["lower"][0], (1 + given["interval"]) / 2: out["upper"][0]}
    assert (np.diff([levels[q] for q in sorted(levels)], axis=0) >= -1e-9).all(), "quantiles are out of order"
    # A share of the realizations moves in steps.
    step = 1 / len(out["realizations"]) if "realizations" in out else 1e-6
    for threshold, chance in zip(given.get("exceed", ()), out.get("exceed", ()), strict=True):
        for q, value in levels.items():
            says = f"P(> {threshold}) contradicts the {q:.2g} quantile"
            assert (chance[value > threshold + 1e-9] >= 1 - q - step).all(), says
            assert (chance[value <= threshold] <= 1 - q + step).all(), says
    for name in out.keys() & {"exceed", "probability"}:
        sign = -1 if name == "exceed" or given.get("above") else 1
        assert out[name].min() >= 0 and out[name].max() <= 1, "a probability is outside 0 to 1"
        assert (sign * np.diff(out[name], axis=0) >= -1e-9).all(), "probabilities are out of order"


def check_values(command, result, given):
    groups = dict(list(SAMPLES.groupby("day"))) if "by" in given else {"": SAMPLES}
    outputs = {name: np.split(bands, len(groups)) for name, bands in outputs_of(result).items()}
    for index, (label, samples) in enumerate(groups.items()):
        out = {name: parts[index] for name, parts in outputs.items()}
        known = np.isfinite(next(iter(out.values()))[0])
        if label == "dry" and not known.any():
            continue
        is_explained = "radius" in given or any("no prediction: too few" in notice for notice in result.notices)
        assert is_explained or known.mean() >= (0.8 if "boundary" in given else 1), "places have no value"
        out = {name: bands[:, known] for name, bands in out.items()}
        assert all(np.isfinite(bands).all() for bands in out.values()), "a value is not finite"
        assert "variance" not in out or out["variance"].min() >= 0, "a variance is negative"
        if "circular" in given:
            out["prediction"] = unwrapped(out["prediction"])
        check_distribution(out, given)
        if known.mean() < 0.8:
            continue
        expected = 0 if command == "components" else samples.rain.mean()
        if label == "dry" and "edge_value" in given:
            assert 0 < out["prediction"].mean() < given["edge_value"], "a dry day is not between its samples and edge"
        elif command == "simulate" and given.keys() >= {"adaptive", "trend"}:
            # A quadratic trend that is drawn may rightly run high in the corners, in some realizations.
            check_mean(np.clip(expected, *np.quantile(out["realizations"].mean(axis=1), [0.05, 0.95])), expected, "it")
        # Unconditional maps about a given mean of the transformed values owe the samples only their spread.
        elif not given.keys() >= {"unconditional", "mean", "transform"}:
            for name in out.keys() & {"prediction", "mean"}:
                check_mean(out[name].mean(), expected, f"{name} {label}")
        for threshold, chance in zip(given.get("threshold", ()), out.get("probability", ()), strict=True):
            share = np.mean(samples.rain > threshold if given.get("above") else samples.rain <= threshold)
            assert abs(chance.mean() - share) < 0.2, f"P at {threshold} averages {chance.mean():.2f}, not {share:.2f}"


def check_map(command, result, given):
    check_values(command, result, given)
    if "at" in given:
        return
    grid, on_grid = result.grid, outputs_of(result)
    at = {name: one for name, one in given.items() if name not in ("cell_size", "extent", "like", "contours")}
    at |= {"at": points(centers(grid), grid.crs)} | ({"block": grid.cell_width} if at.get("block") == "cell" else {})
    same, at = run(command, at)
    if command == "simulate":
        # A few places are drawn by another method than a grid, so only the distribution is the same.
        check_values(command, same, at)
        return
    for name, bands in outputs_of(same).items():
        np.testing.assert_allclose(on_grid[name], bands, 1e-6, 1e-8, err_msg=f"{name} differs at the cell centers")


def check_errors(command, result, given):
    errors = result.errors[result.errors.limit.isna()] if "limit" in result.errors else result.errors
    assert np.isfinite(errors[["observed", "prediction", "variance"]]).all(axis=None), "a value is not finite"
    assert errors.variance.min() >= 0, "a variance is negative"
    if "circular" in given:
        errors = errors.assign(prediction=unwrapped(errors.prediction))
    check_distribution({"prediction": errors.prediction}, {"limits": (0, 1)} if "threshold" in given else given)
    # A trend may rightly run wild in whole blocks that are held back, but then the verdict must say so.
    is_flagged = any(concern["code"] == "biased" for concern in result.summary["concerns"])
    if not (is_flagged and given.keys() >= {"trend", "spatial_blocks"}):
        check_mean(errors.prediction.mean(), errors.observed.mean(), "the prediction")


def check_network(command, result, given):
    known = np.isfinite(result.before)
    assert known.any() and (np.isfinite(result.after) == known).all() and len(result.sites) == given["count"]
    fewer, more = (result.before, result.after)[:: 1 if command == "network_add" else -1]
    assert more[known].min() >= 0 and (more[known] <= fewer[known] + 1e-9).all(), "a site adds variance"


def check_tables(command, result, given):
    for name in result.names:
        numbers = getattr(result, name).select_dtypes("number").dropna(axis=1, how="all")
        assert len(numbers) and np.isfinite(numbers).all(axis=None), f"{name} has a value that is not finite"
        if given.get("estimator") not in ("covariogram", "correlogram"):
            assert (numbers.filter(regex="variance|gamma|error") >= 0).all(axis=None), "a variance is negative"


def check_totals(command, result, given):
    table, measure = result.table, "volume" if "z" in given else "area"
    # On the dry day there is nothing to have a center, and there may be too few samples for a total.
    table = table[table.day != "dry"] if "by" in given else table
    # A radius may leave a group or a polygon with no cell that has a value.
    table = table[table["mean"].notna()] if "radius" in given else table
    figures = table.select_dtypes("number")
    if "limits" in given and (table.total_lower <= 0).any():
        # A total that may have either sign has no center.
        figures = figures.drop(columns=figures.filter(like="center_").columns)
    assert np.isfinite(figures).all(axis=None), f"{list(figures.columns[~np.isfinite(figures).all()])} is not finite"
    for name in figures.filter(regex="_lower$"):
        assert (figures[name] <= figures[name.replace("_lower", "_upper")]).all(), "bounds are out of order"
    factor = 0.5 if "factor" in given else 1.0
    # The raster of factors may miss the rim of a grid in another CRS, which is then remarked on.
    if not any("The factor" in notice for notice in result.notices):
        np.testing.assert_allclose(table.total, factor * table["mean"] * table[measure], err_msg="total is not the sum")
    shares = table[[f"share_above_{threshold:g}" for threshold in given.get("exceed", ())]].to_numpy()
    assert ((shares >= 0) & (shares <= 1 + 1e-12)).all() and (np.diff(shares) <= 0).all(), "shares are impossible"
    mean, lower, upper = (np.average(table[f"mean{end}"], weights=table[measure]) for end in ("", "_lower", "_upper"))
    # A quadratic trend from few samples may rightly run high in the corners, but then the interval must be wide.
    if "radius" not in given:
        expected = SAMPLES.rain.mean()
        check_mean(np.clip(expected, lower, upper) if "trend" in given else mean, expected, "the mean")


def check_cleaning(command, result, given):
    assert sorted([*result.kept.row, *result.removed.row]) == list(SAMPLES.row), "a row is lost"
    assert result.kept.rain.between(*given.get("limits", (0, np.inf))).all() and result.removed.reason.all()


def check_zones(command, result, given):
    zones = result.zones
    assert zones.is_valid.all() and zones.slope.is_monotonic_increasing and len(zones) == given.get("count", len(zones))
    assert zones.union_all().area == pytest.approx(np.isfinite(result.map).sum() * 20**2, rel=0.1), "there is a gap"
    assert "rates" not in given or set(result.rx.RATE) == set(given["rates"])


CHECKS = {
    **dict.fromkeys(("krige", "cokrige", "indicator", "components", "simulate"), check_map),
    **dict.fromkeys(("explore", "variogram", "igc", "network_spacing"), check_tables),
    **dict.fromkeys(("network_add", "network_thin"), check_network),
    "validate": check_errors,
    "totals": check_totals,
    "clean": check_cleaning,
    "zones": check_zones,
}


class Search:
    """Runs sets of trials, each named by its position, until every pair has been in a sound run or is to blame."""

    def __init__(self, command):
        self.command, self.trials, self.draw = command, trials_of(command), random.Random(0)
        everything = range(len(self.trials))
        pairs = map(frozenset, itertools.combinations_with_replacement(everything, 2))
        self.left = {pair for pair in pairs if self.agree(pair)}
        self.verdicts, self.blamed = {}, {}

    def arguments(self, chosen):
        return {name: one for index in sorted(chosen) for name, one in self.trials[index].items()}

    def agree(self, chosen):
        whole = self.arguments(chosen)
        return all(
            whole[name] is one or (not isinstance(one, pd.DataFrame | pd.Series) and whole[name] == one)
            for index in chosen
            for name, one in self.trials[index].items()
        )

    def attempt(self, chosen):
        try:
            result, given = run(self.command, self.arguments(chosen))
        except gk.GeoKrigeError as error:
            is_sentence = "\n" not in str(error) and str(error).endswith((".", "?"))
            return "refused" if is_sentence else "faulty", str(error)
        json.dumps(result.unchecked_summary, allow_nan=False)
        CHECKS[self.command](self.command, result, given)
        self.left = {pair for pair in self.left if not pair <= chosen}
        return "sound", ""

    def verdict(self, chosen):
        if chosen not in self.verdicts:
            try:
                self.verdicts[chosen] = self.attempt(chosen)
            except Exception as error:
                self.verdicts[chosen] = "faulty", f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]
        return self.verdicts[chosen][0]

    def next_set(self):
        """A pair that is left, and whatever else adds the most pairs without repeating a known failure."""
        chosen = self.draw.choice(sorted(self.left, key=sorted))
        others = self.draw.sample(range(len(self.trials)), len(self.trials))
        while True:
            others = [i for i in others if i not in chosen and self.is_allowed(chosen | {i})]
            gains = {i: sum(frozenset((i, j)) in self.left for j in chosen) for i in others}
            if not any(gains.values()):
                return chosen
            chosen |= {max(gains, key=gains.get)}

    def is_allowed(self, chosen):
        return self.agree(chosen) and not any(blamed <= chosen for blamed in self.blamed)

    def culprits(self, chosen):
        """A least part of a run that fails as the run did."""
        verdict, why = self.verdicts[chosen]
        # A refusal mostly names the options at fault, which saves leaving out each in turn.
        words = set(re.findall(r"`(\w+)", why))
        named = [index for index in sorted(chosen) if words & self.trials[index].keys()]
        named.sort(key=lambda index: min(why.find(f"`{name}") % len(why) for name in self.trials[index]))
        for pair in map(frozenset, itertools.combinations(named, 2)):
            if self.verdict(pair) == verdict:
                return pair
        for index in sorted(chosen):
            if len(chosen) > 1 and self.verdict(chosen - {index}) == verdict:
                chosen -= {index}
        return chosen

    def finish(self):
        """Stops at a few faults, since finding each one's cause takes many runs."""
        while self.left and len(self.faults()) < 3:
            chosen = self.next_set()
            if self.verdict(chosen) != "sound":
                chosen = self.culprits(chosen)
                self.blamed[chosen] = self.verdicts[chosen]
                self.left = {pair for pair in self.left if not chosen <= pair}

    def faults(self):
        """Refusing one value by itself counts, since it would then be tried with nothing."""
        return [
            f"{described(self.arguments(chosen))}: {why}"
            for chosen, (verdict, why) in self.blamed.items()
            if verdict == "faulty" or len(chosen) == 1
        ]


def test_every_option_is_tried_or_cannot_interact():
    declared = {name for options in OPTIONS.values() for name in options.declarations()}
    assert declared == {key.split()[-1] for key in VALUES} ^ CANNOT_INTERACT


@pytest.mark.parametrize("command", OPTIONS)
def test_each_pair_is_refused_or_sound(command, raster):
    search = Search(command)
    search.finish()
    assert not search.faults(), "\n".join(search.faults())
