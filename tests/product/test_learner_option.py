"""`learner=` is for Python alone, and only where a trend is learned."""

import numpy as np
import pytest
import rasterio
from layers import points, write_raster
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import geokrige_gis as gk
from geokrige_gis.core import Kriging
from geokrige_gis.jobs.registry import OPTIONS

DRAW = np.random.default_rng(0)
XY, HEIGHT = DRAW.uniform(0, 100, (40, 2)), DRAW.normal(size=(5, 5))
SAMPLES = points(XY + 500_000, 32631, zinc=DRAW.normal(size=40), height=DRAW.normal(size=40))
LEARNED = {"value": "zinc", "adaptive": True, "covariate": "height"}


class Mean:
    """It has only the two methods, and nothing of scikit-learn."""

    def fit(self, X, y):
        self.mean = np.mean(y)
        return self

    def predict(self, X):
        return np.full(len(X), self.mean)


class OldClassifier(Mean):
    _estimator_type = "classifier"


@pytest.mark.parametrize("command", ["krige", "validate", "simulate", "totals"])
@pytest.mark.parametrize("learner", [Mean(), RandomForestRegressor(), make_pipeline(StandardScaler(), Ridge())])
def test_it_reaches_the_request_and_only_its_class_is_recorded(command, learner):
    request = OPTIONS[command].of(LEARNED | {"learner": learner}).request
    assert request.model.learner is learner and request.model.learns_trend
    assert request.map.recorded["learner"] == type(learner).__name__


@pytest.mark.parametrize(
    ("learner", "says"),
    [
        ("forest", "needs the methods fit and predict, and this str lacks one"),
        (StandardScaler(), "this StandardScaler lacks one"),
        (Ridge, r"is a class. Give an instance of it, as in Ridge\(\)"),
        (LogisticRegression(), 'of the kind "classifier"'),
        (make_pipeline(StandardScaler(), LogisticRegression()), 'of the kind "classifier"'),
        (OldClassifier(), 'of the kind "classifier"'),
        (KMeans(), 'of the kind "clusterer"'),
    ],
)
def test_what_is_no_regressor_is_refused(learner, says):
    with pytest.raises(gk.GeoKrigeError, match=says):
        gk.validate(SAMPLES, **LEARNED, learner=learner)
    with pytest.raises(gk.GeoKrigeError, match=says):
        Kriging(adaptive=True, learner=learner)


@pytest.mark.parametrize("function", [gk.krige, gk.validate, gk.simulate, gk.totals])
@pytest.mark.parametrize("change", [{"adaptive": False}, {"covariate": None}, {"model": "spherical(1, 40)"}])
def test_it_is_refused_where_no_trend_is_learned(function, change):
    with pytest.raises(gk.GeoKrigeError, match="`learner` is for a learned trend"):
        function(SAMPLES, **LEARNED | change, learner=Ridge())


def test_a_raster_names_only_its_class(tmp_path):
    write_raster(tmp_path / "height.tif", HEIGHT, 500_000, 500_100, 20, 32631)
    given = LEARNED | {"covariate": tmp_path / "height.tif", "learner": Ridge(alpha=12.345)}
    gk.krige(SAMPLES, **given, cell_size=20, output=tmp_path / "zinc.tif", report=False)
    with rasterio.open(tmp_path / "zinc.tif") as raster:
        assert "learner=Ridge" in raster.tags()["GEOKRIGE_OPTIONS"] and "alpha" not in str(raster.tags())


def test_adaptive_changes_no_total_without_covariates():
    given = {"model": "exponential", "cell_size": 20, "realizations": 20}
    plain, adaptive = (gk.totals(SAMPLES, "zinc", **given, adaptive=one).table for one in (False, True))
    assert plain.equals(adaptive)
