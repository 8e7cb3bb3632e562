"""Columns that look like flags and are none, and flags that are easily missed."""

import numpy as np
import pandas as pd
import pytest

import geokrige_gis as gk

pytestmark = pytest.mark.filterwarnings("ignore::geokrige_gis.GeoKrigeWarning")
RANDOM = np.random.default_rng(0)
ROWS = pd.DataFrame({"x": RANDOM.uniform(0, 99, 30), "y": RANDOM.uniform(0, 99, 30), "zinc": RANDOM.uniform(3, 9, 30)})
IS_MARKED = np.arange(30) % 3 == 0


def at_samples(rows):
    return gk.krige(rows, "zinc", at=rows[["x", "y"]], model="exponential(1, 30)")


@pytest.mark.parametrize("remark", ["no detectable odor", "Sheen not detected", "<5 m from road", "> 2 km upstream"])
def test_a_remark_on_something_else_changes_no_result(remark):
    found = at_samples(ROWS.assign(Remarks=np.where(IS_MARKED, remark, "")))
    np.testing.assert_allclose(found.places.prediction, ROWS.zinc)


@pytest.mark.parametrize(("field", "marked", "other"), [("Above_LOD", "no", "yes"), ("Comments", "Not detected", "")])
def test_non_detects_are_halved(field, marked, other):
    rows = ROWS.assign(zinc=np.where(IS_MARKED, 2, ROWS.zinc), **{field: np.where(IS_MARKED, marked, other)})
    np.testing.assert_allclose(at_samples(rows).places.prediction, np.where(IS_MARKED, 1, ROWS.zinc))


def test_blanks_among_marked_detects_raise_a_concern():
    found = at_samples(ROWS.assign(DetectFlag=np.where(IS_MARKED, "", "Y")))
    assert any("seems to mark 10 rows as not detected" in text for text in found.notices)
    np.testing.assert_allclose(found.places.prediction, ROWS.zinc)
