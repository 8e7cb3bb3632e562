"""`KrigingRegressor` keeps scikit-learn's contract, and gives what `Kriging` gives."""

import pickle
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, parametrize_with_checks
from support import ROOT

import geokrige_gis as gk
from geokrige_gis.core import Kriging
from geokrige_gis.sklearn import KrigingRegressor

TYPED = "nugget(0.01) + gaussian(1, 80)"


def survey(count, seed=0):
    draw = np.random.default_rng(seed)
    table = pd.DataFrame(draw.uniform(0, 100, (count, 2)), columns=["east", "north"])
    table["soil"], table["height"] = draw.choice(["clay", "sand", "peat"], count), draw.normal(size=count)
    truth = np.sin(table.east / 25) + 2 * table.height + 3 * (table.soil == "peat")
    return table, truth.to_numpy() + draw.normal(0, 0.1, count)


(TABLE, VALUES), (NEW, TRUTH) = survey(90), survey(40, seed=1)
X = TABLE.drop(columns="soil").to_numpy()


# One family is quicker to fit than all of them, and the contract is the same.
@parametrize_with_checks([KrigingRegressor("exponential", threads=1)])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_column_names_are_checked():
    check_dataframe_column_names_consistency("KrigingRegressor", KrigingRegressor(TYPED, adaptive=False))


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_it_gives_what_kriging_gives(kind):
    regressor = KrigingRegressor(TYPED, adaptive=False).fit(TABLE.astype({"soil": kind}), VALUES)
    kriging = Kriging(TYPED).fit(X[:, :2], VALUES, covariates=TABLE.height, classes=TABLE.soil)
    expected = kriging.predict(NEW[["east", "north"]], covariates=NEW.height, classes=NEW.soil)
    prediction, std = regressor.predict(NEW, return_std=True)
    np.testing.assert_allclose([prediction, std**2], [expected.prediction, expected.variance])
    assert regressor.model_ == kriging.model
    assert regressor.feature_names_in_.tolist() == list(TABLE)


def test_it_survives_pickling_and_cloning():
    regressor = KrigingRegressor(learner=Ridge()).set_params(learner__alpha=2.0).fit(TABLE, VALUES)
    expected = regressor.predict(NEW, return_std=True)
    assert np.sqrt(np.mean((expected[0] - TRUTH) ** 2)) < 0.3 and not hasattr(regressor.learner, "coef_")
    for copy in (pickle.loads(pickle.dumps(regressor)), clone(regressor).fit(TABLE, VALUES)):
        np.testing.assert_allclose(copy.predict(NEW, return_std=True), expected)


def test_in_a_pipeline_that_is_cross_validated():
    columns = make_column_transformer(("passthrough", ["east", "north", "soil"]), (StandardScaler(), ["height"]))
    pipeline = make_pipeline(columns.set_output(transform="pandas"), KrigingRegressor("gaussian"))
    assert cross_val_score(pipeline, TABLE, VALUES, cv=3, error_score="raise").min() > 0.97
    assert pipeline.fit(TABLE, VALUES).predict(NEW, return_std=True)[1].shape == (40,)


def test_a_missing_covariate_or_a_new_class_widens_the_error():
    regressor = KrigingRegressor().fit(TABLE.assign(height=TABLE.height.mask(TABLE.index < 3)), VALUES)
    usual = regressor.predict(NEW, return_std=True)[1].mean()
    for table in (NEW.assign(height=np.nan), NEW.assign(soil="rock")):
        prediction, std = regressor.predict(table, return_std=True)
        assert np.isfinite(prediction).all() and std.mean() > usual


def test_a_search_finds_the_better_model():
    search = GridSearchCV(KrigingRegressor(adaptive=False), {"model": ["nugget(1)", TYPED]}, error_score="raise")
    assert search.fit(TABLE, VALUES).best_params_ == {"model": TYPED}


@pytest.mark.parametrize(
    ("options", "table", "says"),
    [
        ({}, TABLE.assign(north=np.nan), "coordinates, and some are NaN"),
        ({}, TABLE[["soil", "east", "north"]], '"soil" holds classes'),
        ({}, TABLE.assign(height=np.inf), "infinity"),
        ({"adaptive": False}, TABLE.assign(height=np.nan), "finite value of each covariate"),
        ({"transformation": "root"}, TABLE, '`transformation` cannot be "root"'),
        ({"learner": Ridge}, TABLE, "is a class"),
    ],
)
def test_bad_input_is_a_value_error_and_leaves_it_unfitted(options, table, says):
    regressor = KrigingRegressor(TYPED, adaptive=False).fit(X, VALUES).set_params(model="auto", adaptive=True)
    with pytest.raises(ValueError, match=says):
        regressor.set_params(**options).fit(table, VALUES)
    with pytest.raises(NotFittedError):
        regressor.predict(table)


def test_it_is_an_attribute_of_the_package():
    assert gk.__getattr__("sklearn").KrigingRegressor is KrigingRegressor


def test_without_scikit_learn_only_this_front_is_lost():
    script = (
        "import sys; sys.modules['sklearn'] = None\n"
        "from geokrige_gis import *; import geokrige_gis.api.running; print('loaded')\n"
        "import geokrige_gis.sklearn"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert "loaded" in done.stdout and done.stderr.strip().endswith('pip install "geokrige-gis[sklearn]"')


def test_it_stays_out_of_the_plugin():
    names = dict(runpy.run_path(str(ROOT / "tools" / "build_plugin.py"))["contents"]("", ""))
    assert "geokrige_gis/core/estimators.py" in names and not [name for name in names if "sklearn" in name]
