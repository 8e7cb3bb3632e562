"""How `Kriging` reads covariates and classes, and when it asks for the trend to be learned."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from geokrige_gis import GeoKrigeError, GeoKrigeWarning
from geokrige_gis.core import Kriging, Model
from geokrige_gis.core.array_covariates import CovariateCoding
from geokrige_gis.core.feedback import SideFeedback
from geokrige_gis.core.variable import ClassLayer

TYPED = "nugget(0.1) + spherical(1, 40)"
DRAW = np.random.default_rng(0)
XY, PLACES = DRAW.uniform(0, 100, (30, 2)), DRAW.uniform(0, 100, (3, 2))
TABLE = pd.DataFrame(DRAW.normal(size=(30, 2)), columns=["height", "rain"])
SOIL = np.array(["clay", "sand", "sand", "peat", "sand"] * 6)
VALUES = 2 * TABLE.height.to_numpy() + pd.Series(SOIL).map({"clay": 1, "sand": 5, "peat": 20}).to_numpy()


@pytest.fixture
def trained(monkeypatch):
    """What each fit asks to have trained."""
    asked = SimpleNamespace(predictor=None)

    def train(variables, settings, *_):
        asked.variable, asked.settings = variables[0], settings
        return asked

    monkeypatch.setattr("geokrige_gis.core.estimators.train", train)
    return asked


def test_without_learning_each_class_has_its_own_mean():
    kriging = Kriging(TYPED).fit(XY, VALUES, covariates=TABLE.height, classes=SOIL)
    found = kriging.predict(PLACES, covariates=[1, 0, -1], classes=["peat", "clay", "sand"])
    np.testing.assert_allclose(found.prediction, [22, 1, 3])


def test_without_learning_a_new_or_missing_class_gets_no_prediction():
    kriging = Kriging(TYPED).fit(XY, VALUES, classes=pd.Series(SOIL, name="soil"))
    with pytest.warns(GeoKrigeWarning, match='No sample has "soil" of rock, so those places get no prediction'):
        found = kriging.predict(PLACES, classes=["rock", None, "sand"])
    assert np.isnan(found.prediction).tolist() == [True, True, False]


def test_named_columns_go_by_name_and_others_by_position():
    kriging = Kriging(TYPED).fit(XY, 2 * TABLE.height, covariates=TABLE)
    at = TABLE[:3]
    for given in (at, at[["rain", "height"]], at.to_numpy(), at.set_axis(["a", "b"], axis=1)):
        np.testing.assert_allclose(kriging.predict(PLACES, covariates=given).prediction, 2 * at.height)


@pytest.mark.parametrize(
    ("options", "given", "learns"),
    [
        ({"adaptive": True}, {"covariates": TABLE}, True),
        ({"adaptive": True, "model": "nugget(?) + spherical(?, ?)"}, {"classes": SOIL}, True),
        ({"adaptive": True}, {}, False),
        ({"adaptive": True}, {"classes": ["sand"] * 30}, False),
        ({}, {"covariates": TABLE}, False),
        ({"adaptive": True, "model": TYPED}, {"covariates": TABLE}, False),
        ({"adaptive": True, "model": Model.parse(TYPED)}, {"covariates": TABLE}, False),
        ({"adaptive": True}, {"covariates": TABLE, "secondaries": [(XY, VALUES)]}, False),
    ],
)
def test_when_the_trend_is_learned_and_a_learner_is_taken(trained, options, given, learns):
    Kriging(**options).fit(XY, VALUES, **given)
    assert trained.settings.learns_trend is learns
    learner = Ridge()
    if learns:
        Kriging(**options, learner=learner).fit(XY, VALUES, **given)
        assert trained.settings.learner is learner
    else:
        with pytest.raises(GeoKrigeError, match=r"`learner` is for a learned trend.*`covariates`"):
            Kriging(**options, learner=learner).fit(XY, VALUES, **given)


def test_a_repeated_site_has_the_mean_of_what_is_known_there(trained):
    xy = [[0, 0], [0, 0], [0, 0], [1, 0], [1, 0], [0, 1], [1, 1]]
    covariates = pd.DataFrame({"height": pd.array([1, None, 3, None, None, 7, 8], dtype="Int64"), "flat": 1.0})
    classes = pd.DataFrame({"soil": pd.array(["a", "b", None, None, None, "b", "c"], dtype="string"), "same": 4})
    Kriging(adaptive=True).fit(xy, np.arange(7), covariates=covariates, classes=classes)
    assert trained.variable.covariate_names == ("height", "flat", "soil = a", "soil = c")
    assert trained.variable.class_layers == (ClassLayer("soil", (2, 3), ("a", "c", "b")),)
    expected = [[2, 1, 0.5, 0], [np.nan, 1, np.nan, np.nan], [7, 1, 0, 0], [8, 1, 0, 1]]
    np.testing.assert_array_equal(trained.variable.covariates, expected)


@pytest.mark.parametrize(
    "labels",
    [
        [1.0, 3.0, np.nan, 9.0],
        np.ma.masked_equal([1, 3, 0, 9], 0),
        pd.Series([1, 3, None, 9], dtype="category"),
        ["1", "3", "", "9"],
    ],
)
def test_codes_are_the_same_classes_in_any_type(labels):
    coding = CovariateCoding.of(None, np.array([1, 2, 3, 3], dtype=np.int16), 4, allows_gaps=True)
    expected = [[1, 0], [0, 0], [np.nan, np.nan], [np.nan, np.nan]]
    np.testing.assert_array_equal(coding.columns(None, labels, 4, SideFeedback()), expected)


@pytest.mark.parametrize(
    ("adaptive", "given", "says"),
    [
        (False, {"covariates": [np.nan, *range(29)]}, "finite value of each covariate at every sample."),
        (True, {"covariates": [np.inf, *range(29)]}, "or NaN where it is not known"),
        (True, {"covariates": SOIL}, "must be numbers"),
        (False, {"classes": [None, *SOIL[1:]]}, "a label in each column for every sample"),
        (True, {"classes": SOIL[1:]}, "a label in each column for every sample"),
        (True, {"classes": "soil"}, "one row of labels"),
        (True, {"classes": [["a"], ["a", "b"]]}, "one row of labels"),
        (False, {"classes": np.arange(30)}, "30 values at 30 samples"),
    ],
)
def test_bad_covariates_and_classes_are_refused(adaptive, given, says):
    with pytest.raises(GeoKrigeError, match=says):
        Kriging(adaptive=adaptive).fit(XY, VALUES, **given)


def test_places_need_the_classes_that_the_samples_had():
    with pytest.raises(GeoKrigeError, match="had 1 column of `classes`"):
        Kriging(TYPED).fit(XY, VALUES, classes=SOIL).predict(PLACES)
