"""What the exploration of one field suggests: each an answer, its evidence, and the option to use."""

from __future__ import annotations

from typing import Any

from ..core.statistics.unavailable import Unavailable
from ..errors import counted, figure, listed
from ..messages import option

Advice = tuple[str, str, str | None]


def advise(facts: dict[str, Any]) -> list[dict[str, Any]]:
    questions = {
        "Transform?": _transform,
        "Trend?": _trend,
        "Which rows look wrong?": _outliers,
        "Too few, or too clustered?": _sampling,
    }
    return [
        {"question": question, **dict(zip(("answer", "evidence", "option"), answer(facts), strict=True))}
        for question, answer in questions.items()
    ]


def _transform(facts: dict[str, Any]) -> Advice:
    skew, logs = facts["statistics"]["skewness"], facts["logarithms"]
    if isinstance(skew, Unavailable):
        return "No transform can be judged.", f"Skewness is unavailable: {skew.reason}.", None
    if facts["statistics"]["count"] < 10:
        return "No transform can be judged.", "That takes ten samples or more.", None
    if facts["distinct_values"] == 2:
        return "With only two values, map a probability.", "No transform changes two values.", "indicator"
    evidence = f"Skewness is {skew:.2f}; beyond ±1, a few extreme values dominate the variogram."
    if abs(skew) <= 1:
        return "No transform is needed.", evidence, None
    if not isinstance(logs, Unavailable):
        evidence += f" That of the logarithms is {logs['skewness']:.2f}."
        if skew > 0 and abs(logs["skewness"]) <= 1:
            return "Krige the logarithms.", evidence, option("transform", "log")
    return "Krige the normal scores.", evidence, option("transform", "normal-score")


def _trend(facts: dict[str, Any]) -> Advice:
    linear, quadratic = facts["trend"]["linear"], facts["trend"]["quadratic"]
    if isinstance(linear, Unavailable):
        return "No trend can be judged.", f"The regression is unavailable: {linear.reason}.", None
    evidence = f"A plane explains {linear['r_squared']:.0%} of the variance"
    is_curved = False
    if not isinstance(quadratic, Unavailable):
        evidence += f", and a quadratic surface {quadratic['r_squared']:.0%}"
        is_curved = quadratic["r_squared"] > max(0.5, linear["r_squared"] + 0.2) and quadratic["p"] < 0.001
    evidence += ". Spatial dependence alone can explain a fair share, so confirm with validate."
    if is_curved:
        return "Try a quadratic trend.", evidence, option("trend", 2)
    if linear["r_squared"] > 0.25 and linear["p"] < 0.01:
        return "Try a linear trend.", evidence, option("trend", 1)
    return "No trend is needed.", evidence, None


def _outliers(facts: dict[str, Any]) -> Advice:
    spatial, box = facts["outliers"]["spatial"], facts["outliers"]["box_plot"]
    evidence = f"Beyond the box-plot fences: {counted(box['count'], 'value')}."
    suspects = box if isinstance(spatial, Unavailable) else spatial
    if suspects is spatial:
        evidence += f" Far from their eight nearest neighbors: {spatial['count']:,}."
    if not suspects["count"]:
        return "No row stands out.", evidence, None
    rows = listed((entry["row"] for entry in suspects["rows"]), 5)
    evidence += " Correct a mistake or leave it out, but keep a real hot spot."
    return f"Check row{'s' * (suspects['count'] > 1)} {rows}.", evidence, option("where")


def _sampling(facts: dict[str, Any]) -> Advice:
    count, clustering = facts["sites"], facts["clustering"]
    evidence = (
        f"There are {counted(count, 'site')}; a variogram needs 30 at the least, and is dependable from about 100."
    )
    is_clustered = False
    if not isinstance(clustering, Unavailable):
        is_clustered = clustering["clark_evans_ratio"] < 0.8 and clustering["p"] < 0.01
        evidence += f" Neighbors are {clustering['clark_evans_ratio']:.2f} times as far apart as random sites would be."
    if count < 30:
        return "The samples are too few for a dependable variogram.", evidence, "network add"
    if is_clustered:
        evidence += (
            f" The declustered mean is {figure(facts['declustering']['mean'])}, against "
            f"{figure(facts['statistics']['mean'])}. "
            "Kriging allows for clusters, but leave-one-out flatters the map."
        )
        return "The sites are clustered.", evidence, f"validate {option('spatial_blocks')}"
    return "The sampling is adequate." if count >= 100 else "The sampling is just enough.", evidence, None
