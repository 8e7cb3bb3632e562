"""Samples and places that lack a covariate. A linear trend cannot use them, but a learned one can."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted, listed
from ..spatial.bands import NoBand
from .samples import Samples
from .sources import BandOfGroup, OneClass, Source, class_layers, name_of

# Nothing can be learned of a covariate that is known at less than this share of the samples, or at fewer than these.
_LEAST_SHARE, _FEWEST = 0.05, 3


def complete_samples(samples: Samples, feedback: Feedback) -> Samples:
    """Those that have every covariate."""
    for label, missing in zip(samples.covariate_names, np.isnan(samples.covariates).sum(axis=0), strict=True):
        if missing > len(samples) / 2:
            raise _not_covered(label, missing, len(samples))
        if missing:
            feedback.notice(f'Dropped {counted(missing, "sample")} with no value of the covariate "{label}".')
    return samples.take(np.isfinite(samples.covariates).all(axis=1)) if samples.covariate_names else samples


def _not_covered(label: str, missing: int, count: int) -> GeoKrigeError:
    return GeoKrigeError(
        f'The covariate "{label}" has no value at {missing:,} of the {count:,} samples. '
        "Check its CRS, and that it covers them."
    )


def without_empty_covariates(
    sources: Sequence[Source | BandOfGroup], samples: Samples, feedback: Feedback
) -> tuple[tuple[Source | BandOfGroup, ...], Samples]:
    """Leaves out those that nearly all samples lack. It is an error if that leaves none."""
    known = np.isfinite(samples.covariates).sum(axis=0)
    is_kept = known >= min(len(samples), max(_FEWEST, _LEAST_SHARE * len(samples)))
    if is_kept.all():
        return tuple(sources), samples
    names = _layer_names(sources, ~is_kept)
    if not is_kept.any() and len(names) == 1:
        raise _not_covered(names[0], len(samples) - known[0], len(samples))
    if not is_kept.any():
        raise GeoKrigeError(
            f"No covariate has a value at more than {known.max():,} of the {len(samples):,} samples "
            f"({listed(names, 4)}). Check their CRS and the samples', and that they cover the samples."
        )
    feedback.notice(
        f"Left out {counted(len(names), 'covariate')} with no value at all or nearly all samples: {listed(names, 8)}. "
        "Check the CRS and the extent of each."
    )
    columns = np.flatnonzero(is_kept)
    kept = tuple(sources[column] for column in columns)
    return kept, dataclasses.replace(
        samples,
        covariate_names=tuple(samples.covariate_names[column] for column in columns),
        covariates=np.ascontiguousarray(samples.covariates[:, columns]),
        class_layers=class_layers(kept),
    )


def _layer_names(sources: Sequence[Source | BandOfGroup], is_chosen: Array) -> list[str]:
    """A layer of classes is named once."""
    chosen = (source for source, is_one in zip(sources, is_chosen, strict=True) if is_one)
    return list(dict.fromkeys(name_of(one.source if isinstance(one, OneClass) else one) for one in chosen))


class Gaps:
    """Counts the rows that lack a covariate, so that one notice can tell of them all."""

    def __init__(self, sources: Sequence[Source | BandOfGroup]) -> None:
        self._sources, self.rows, self.lacking = sources, 0, 0
        self._is_read = np.array([not isinstance(source, NoBand) for source in sources], dtype=bool)
        self._has_gap = np.zeros(len(sources), dtype=bool)

    def add(self, covariates: Array, is_one_place: bool = False) -> None:
        """With `is_one_place`, the rows are the points of an area."""
        is_missing = np.isnan(covariates) & self._is_read
        lacks = is_missing.any(axis=1)
        self._has_gap |= is_missing[lacks].any(axis=0)
        self.rows += 1 if is_one_place else len(lacks)
        self.lacking += int(lacks.any() if is_one_place else lacks.sum())

    def _where(self, noun: str) -> str:
        names = listed(_layer_names(self._sources, self._has_gap), 4)
        return f"A covariate is missing at {self.lacking:,} of {counted(self.rows, noun)} ({names})."

    def tell_of_samples(self, feedback: Feedback) -> None:
        if self.lacking:
            feedback.notice(f"{self._where('sample')} Such samples are still used.")

    def tell_of_places(self, noun: str, feedback: Feedback) -> None:
        if self.lacking:
            feedback.notice(f"{self._where(noun)} Each such {noun} is still predicted, and gets a wider interval.")
