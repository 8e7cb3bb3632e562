"""The other methods: beside gstat, and beside ordinary kriging."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

import geokrige_gis as gk
from geokrige_gis.core import empirical_variogram

from .peers import cells, flat, in_r
from .workloads import MODEL, SIDE, WORKLOADS, Row, krige, samples, timed

_AREA: dict[str, Any] = {"extent": (0, 0, SIDE, SIDE), "cell_size": 20, "quiet": True}


def _row(task: str, ours: float, theirs: float, gap: float | None) -> Row:
    assert gap is None or gap < 1e-7, f"gstat differs by {gap:g} on {task}"
    return {
        "Task": task,
        "GeoKrige, s": f"{ours:.3g}",
        "gstat, s": f"{theirs:.3g}",
        "Times faster": f"{theirs / ours:.1f}",
        "Largest difference": "" if gap is None else f"{gap:.0e}",
    }


def against_gstat() -> Iterator[Row]:
    stations, many, survey = samples(500), samples(20_000), samples(2000)
    grid = cells(np.arange(500) * 20.0 + 10)

    ours, result = timed(lambda: gk.validate(stations, "z", model=MODEL, quiet=True))
    theirs, found = in_r("krige.cv(z ~ 1, data, model, verbose = FALSE)", data=flat(stations))
    yield _row(
        "Leave-one-out of 500 samples", ours, theirs, np.abs(result.errors.prediction - found["var1.pred"]).max()
    )

    ours, seen = timed(lambda: empirical_variogram(many.get_coordinates(), many["z"], lag=300, max_distance=4500))
    theirs, found = in_r("variogram(z ~ 1, data, width = 300, cutoff = 4500)", data=flat(many))
    yield _row("Exact variogram of 20,000 samples", ours, theirs, np.abs(seen.gamma - found["gamma"]).max())

    model = "nugget([[0.1, 0.05], [0.05, 0.3]]) + exponential([[1, 0.9], [0.9, 1]], scale=1000)"
    ours, result = timed(
        lambda: gk.cokrige(stations, "z", secondary=(survey[500:], "w"), model=model, neighbors=16, **_AREA)
    )
    code = """g <- gstat(NULL, "z", z ~ 1, data, model = model, nmax = 16)
        g <- gstat(g, "w", w ~ 1, other, model = vgm(1, "Exp", 1000, 0.3), nmax = 16)
        predict(gstat(g, c("z", "w"), model = vgm(0.9, "Exp", 1000, 0.05)), at, debug.level = 0)"""
    theirs, found = in_r(code, data=flat(stations), other=flat(survey[500:]), at=grid)
    gap = max(
        np.abs(result.prediction.ravel() - found["z.pred"]).max(),
        np.abs(result.variance.ravel() - found["z.var"]).max(),
    )
    yield _row("Cokriging of 250,000 cells: 500 and 1,500 samples, 16 of each", ours, theirs, gap)

    ours, _ = timed(lambda: gk.simulate(stations, "z", model=MODEL, realizations=100, **_AREA), 2)
    code = "gridded(at) <- TRUE; krige(z ~ 1, data, at, model, nmax = 32, nsim = 100, debug.level = 0)@data[1:2, ]"
    yield _row(
        "100 conditional realizations of 250,000 cells, 500 samples",
        ours,
        in_r(code, data=flat(stations), at=grid)[0],
        None,
    )

    candidates = samples(10_000, seed=5)
    ours, _ = timed(lambda: gk.network_add(stations, model=MODEL, count=50, candidates=candidates, **_AREA), 2)
    yield dict.fromkeys(_row("", 1, 1, None), "") | {
        "Task": "Adding 50 sites to 500, among 10,000 candidates",
        "GeoKrige, s": f"{ours:.3g}",
    }


def censored() -> Iterator[Row]:
    """5,000 lognormal samples, half of them under one of two limits; no other option, and 250,000 cells."""
    survey = samples(5000)
    values = np.exp(survey["z"].to_numpy())
    limits = np.quantile(values, [0.3, 0.7]).round()[np.arange(5000) % 2]
    survey["z"] = [
        f"<{limit:g}" if value < limit else f"{value:.4g}" for value, limit in zip(values, limits, strict=True)
    ]

    def work(rule: str, is_checked: bool) -> object:
        result = gk.krige(survey, "z", transform="log", censored=rule, **_AREA)
        return result.summary if is_checked else result

    for name, is_checked in (("Fit and map", False), ("With the report's checks", True)):
        half, own = (timed(functools.partial(work, rule, is_checked), 1)[0] for rule in ("half", "model"))
        yield {"Task": name, "half, s": f"{half:.3g}", "model, s": f"{own:.3g}", "Ratio": f"{own / half:.1f}"}


def variants() -> Iterator[Row]:
    """Time as a multiple of ordinary kriging's."""
    options = {"Linear trend": {"trend": 1}} | {name: {"transform": name} for name in ("log", "boxcox", "normal-score")}
    for name, (count, neighbors) in WORKLOADS.items():
        work = functools.partial(krige, samples(count), neighbors=neighbors)
        ordinary = timed(work, 4)[0]
        ratios = {label: timed(functools.partial(work, **given), 4)[0] / ordinary for label, given in options.items()}
        yield {"Workload": name} | {label: f"{ratio:.2f}" for label, ratio in ratios.items()}
