"""From noisy layers to the features that are clustered, and from clusters to a smooth map of zones."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Array
from .clusters import memberships

# A layer is blurred until its noise from cell to cell is about this share of the variance that is left.
_NOISE_LEFT = 0.02
# Values are held within these quantiles, so that a few wild cells do not take a zone for themselves.
_QUANTILES = (0.005, 0.995)
_ROWS_AT_ONCE = 256


def _blurred(layer: Array, is_inside: Array, width: float) -> Array:
    """A Gaussian mean of the cells inside. It also reaches a little way outside."""
    weights = ndimage.gaussian_filter(is_inside.astype(float), width, mode="constant")
    return ndimage.gaussian_filter(np.where(is_inside, layer, 0.0), width, mode="constant") / np.maximum(weights, 1e-12)


def features_of(layers: Array, is_inside: Array, widest: float) -> Array:
    """Standardizes `layers`, (layers, rows, columns), fills their gaps, and blurs each by up to `widest` cells.

    A layer of nothing but noise is blurred until it hardly counts.
    """
    found = np.zeros(layers.shape)
    for feature, layer in zip(found, layers, strict=True):
        is_known = is_inside & np.isfinite(layer)
        held = np.clip(layer, *np.quantile(layer[is_known], _QUANTILES))
        if not (spread := held[is_known].std()) > 1e-9 * np.abs(held[is_known]).max():
            continue
        standard = np.where(is_known, (held - held[is_known].mean()) / spread, np.nan)
        noise = float(np.clip(2 * _semivariance(standard, 1) - _semivariance(standard, 2), 0, 0.99))
        # A Gaussian blur of width w leaves 1 / (4π w²) of the variance of white noise.
        width = min(np.sqrt(noise / (4 * np.pi * _NOISE_LEFT * (1 - noise))), widest)
        nearest = ndimage.distance_transform_edt(~is_known, return_distances=False, return_indices=True)
        feature[:] = _blurred(standard[tuple(nearest)], is_inside, width)
    return found


def _semivariance(layer: Array, lag: int) -> float:
    differences = np.r_[(layer[lag:] - layer[:-lag]).ravel(), (layer[:, lag:] - layer[:, :-lag]).ravel()]
    differences = differences[np.isfinite(differences)]
    return float(np.mean(differences**2)) / 2 if len(differences) else 0.0


def smooth_zones(features: Array, is_inside: Array, centers: Array, width: float, area: Array, step: int) -> Array:
    """Each cell of the `area` takes the cluster with the highest membership around it.

    `features` and `is_inside` are on a grid whose cells are `step` of the area's wide. `width` is in those cells.
    """
    shares = np.zeros((len(centers), *is_inside.shape))
    shares[:, is_inside] = memberships(features[:, is_inside], centers)
    shares = np.array([_blurred(one, is_inside, width) for one in shares])
    rows, columns = ((np.arange(count) + 0.5) / step - 0.5 for count in area.shape)
    wide = _between(shares.astype(np.float32), columns, axis=2)
    zones = np.zeros(area.shape, dtype=np.uint8)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        zones[part] = (1 + _between(wide, rows[part], axis=1).argmax(axis=0)) * area[part]
    return zones


def _between(table: Array, positions: Array, axis: int) -> Array:
    """Linear interpolation along one axis of three."""
    positions = np.clip(positions, 0, table.shape[axis] - 1)
    low, high = (table.take(one(positions).astype(np.intp), axis=axis) for one in (np.floor, np.ceil))
    return low + (positions % 1).astype(np.float32).reshape(-1, *(1,) * (2 - axis)) * (high - low)
