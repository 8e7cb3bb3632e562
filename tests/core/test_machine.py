"""Builds whose NumPy has no BLAS, or that lack threadpoolctl."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from geokrige_gis.core import Kriging, products
from geokrige_gis.core.blas_threads import ONE_THREAD


@pytest.mark.parametrize(("count", "neighbors"), [(300, None), (300, 16), (2500, None)])
def test_products_through_scipy_give_the_same_map(monkeypatch, count, neighbors):
    random = np.random.default_rng(0)
    samples = random.uniform(0, 100, (count, 2)), random.normal(size=count)
    lattice = np.indices((130, 130)).reshape(2, -1)

    def mapped(speeds):
        monkeypatch.setattr(products, "speeds", lambda: products.Speeds(*speeds))
        predictor = Kriging("nugget(0.1) + exponential(1, 30)", neighbors=neighbors).fit(*samples)._fitted
        estimate = predictor.predict(lattice.T * 0.3, np.empty((lattice.shape[1], 0)), None, lattice)
        return estimate.prediction, estimate.variance

    calls, multiply = [], products.multiply
    monkeypatch.setattr(products, "multiply", lambda *matrices: calls.append(multiply(*matrices)))
    by_numpy = mapped((3e10, 3e10))
    assert not calls
    np.testing.assert_allclose(mapped((1e9, 3e10)), by_numpy, atol=1e-9)
    assert calls


def test_blas_threads_are_held_as_threadpoolctl_sees_them():
    def counts():
        return [one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"]

    before = counts()
    with ONE_THREAD:
        with ONE_THREAD:
            pass
        assert set(counts()) == {1}
    assert counts() == before
