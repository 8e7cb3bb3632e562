"""What a learned trend made of its covariates: the gain over none, those that matter, and where they give out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback, SideFeedback
from ..core.predictor import Effect, Predictor
from ..dataset.summary import Summary
from ..errors import listed
from .covariate_reach import Reach
from .diagnosis import CrossValidation, cross_validate, is_real_gain
from .gain import Gain

# A sentence names at most so many covariates, each with at least this share of the first one's importance.
_MOST_NAMED, _LEAST_NAMED = 3, 0.1
# The share of a map from which the verdict speaks of missing covariates.
_WORTH_SAYING = 0.01


@dataclass(frozen=True)
class CovariateStudy:
    """`gain` is None if the covariates were not used.

    `covariates` are those at some of the map's places, if there is a map, and `positions` are theirs in the output CRS.
    """

    predictor: Predictor
    gain: Gain | None
    covariates: Array | None = None
    positions: Array | None = None

    @staticmethod
    def of(
        predictor: Predictor,
        checked: CrossValidation,
        feedback: Feedback,
        covariates: Array | None = None,
        positions: Array | None = None,
    ) -> CovariateStudy | None:
        """Cross-validates the baseline, to set beside `checked`. It returns None unless a trend was to be learned."""
        if not predictor.settings.learns_trend:
            return None
        if covariates is not None and positions is not None:
            # A map of the world may have cells that are off the Earth.
            is_placed = np.isfinite(positions).all(axis=1)
            covariates, positions = covariates[is_placed], positions[is_placed]
        gain = None
        if (baseline := predictor.baseline) is not None:
            gain = Gain(predictor.describe(), checked, cross_validate(baseline, SideFeedback(feedback)))
        return CovariateStudy(predictor, gain, covariates, positions)

    @functools.cached_property
    def reach(self) -> Reach | None:
        if self.gain is None or self.covariates is None or not len(self.covariates):
            return None
        return Reach.of(self.predictor.primary, self.covariates).that_matters(self.predictor)

    @property
    def main_effects(self) -> list[Effect]:
        first = self.predictor.effects[:_MOST_NAMED]
        return [effect for effect in first if effect.share > _LEAST_NAMED * first[0].share]

    def sentences(self) -> list[str]:
        if self.gain is None:
            return ["The covariates were not used, since they did not help to predict samples that were held back."]
        found = self.gain.sentences()
        if is_real_gain(self.gain.plain.rmse, self.gain.own.rmse):
            found.append("The covariates make the predictions worse here, so leave them out.")
        elif not is_real_gain(self.gain.own.rmse, self.gain.plain.rmse):
            found.append("So the covariates add little to what nearby samples already say.")
        if len(self.predictor.effects) > 1 and (main := self.main_effects):
            shares = listed(f"{effect.name} ({effect.share:.0%})" for effect in main)
            found.append(f"Of the {len(self.predictor.effects):,} covariates, the trend rests most on {shares}.")
        if (reach := self.reach) is not None and (share := reach.is_lacking.any(axis=1).mean()) >= _WORTH_SAYING:
            found.append(
                f"On {share:.0%} of the map, a covariate that matters is missing or has a class with no samples "
                f"({listed(reach.culprits(reach.is_lacking, self.predictor), _MOST_NAMED)}), so the intervals are "
                "wider there."
            )
        return found

    def summary(self) -> Summary:
        """The predictor's own entry, with what the checks add to it."""
        found = dict(self.predictor.describe().figures.get("learned_trend", {}))
        found["effects"] = [effect._asdict() for effect in self.predictor.effects]
        if self.gain is not None:
            found |= {"gain": self.gain.shares(), "without_covariates": self.gain.plain.summary()}
        if self.reach is not None:
            found["share_beyond"] = float(np.mean(self.reach.is_beyond.any(axis=1)))
            found["share_lacking"] = float(np.mean(self.reach.is_lacking.any(axis=1)))
        return {"learned_trend": found}


def on_groups(studies: Mapping[str, CovariateStudy]) -> list[str]:
    """A sentence or two for all the groups, each of which learned its own trend."""
    if not studies:
        return []
    gains = [study.gain for study in studies.values() if study.gain is not None]
    if not gains:
        return ["The covariates were not used, since they did not help in any group."]
    better = sum(is_real_gain(gain.own.rmse, gain.plain.rmse) for gain in gains)
    found = [
        f"The covariates were used in {len(gains)} of the {len(studies)} maps. In {better} of those, samples held back "
        "were predicted better than with no covariates."
    ]
    firsts = [study.main_effects[0].name for study in studies.values() if study.main_effects]
    if firsts and any(len(study.predictor.effects) > 1 for study in studies.values()):
        names = sorted(dict.fromkeys(firsts), key=firsts.count, reverse=True)
        counts = listed((f"{name} in {firsts.count(name)}" for name in names), _MOST_NAMED)
        found.append(f"The one that matters most is {counts}.")
    return found
