"""The default neighborhood and model for large data, against exact kriging."""

import numpy as np
import pytest
from support import gaussian_field, rmse

from geokrige_gis.core import Kriging

MODEL = "nugget(0.05) + exponential(0.3, 300) + gaussian(1, 5000)"


def two_scales(h):
    return 0.05 * (h > 0) + 0.3 * (1 - np.exp(-h / 100)) + 1 - np.exp(-3 * (h / 5000) ** 2)


def survey(layout):
    random = np.random.default_rng(11)
    if layout == "gaps":
        points = random.uniform(0, 1e4, (6000, 2))
        for center in random.uniform(1500, 8500, (4, 2)):
            points = points[np.hypot(*(points - center).T) > 1500]
        points = points[:3000]
    else:
        points = np.column_stack([np.tile(np.linspace(0, 1e4, 375), 8), np.repeat(np.linspace(500, 9500, 8), 375)])
        points += random.normal(0, 3, points.shape)
    targets = random.uniform(0, 1e4, (1500, 2))
    field = gaussian_field(np.vstack([points, targets]), two_scales, random)
    return points, field[:3000], targets, field[3000:]


@pytest.mark.parametrize("layout", ["gaps", "tracks"])
def test_no_options_is_near_exact_kriging_and_has_no_seams(layout):
    points, values, targets, truth = survey(layout)
    exact, automatic = Kriging(MODEL, neighbors="all").fit(points, values), Kriging().fit(points, values)
    estimate = automatic.predict(targets)
    low, high = estimate.interval(0.95)
    assert len(automatic.model.spatial_structures) == 2
    assert rmse(estimate.prediction, truth) <= 1.03 * rmse(exact.predict(targets).prediction, truth)
    assert 0.92 <= np.mean((low <= truth) & (truth <= high)) <= 0.98

    line = np.linspace([0, 700], [1e4, 9000], 4000)

    def largest_step(kriging):
        return np.abs(np.diff(kriging.predict(line).prediction - exact.predict(line).prediction)).max()

    # The field's standard deviation is about one.
    assert (
        largest_step(Kriging(MODEL).fit(points, values))
        < 0.03
        < largest_step(Kriging(MODEL, neighbors=32).fit(points, values))
    )
