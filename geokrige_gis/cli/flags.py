"""How each keyword of the Python functions is typed in a shell, and its line of help."""

from __future__ import annotations

from typing import Any

import click


class Numbers(click.ParamType):
    name = "N,N,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return [float(part) for part in value.split(",")]
        except ValueError:
            self.fail(f'"{value}" is not a list of numbers, such as 0,45,90.', param, ctx)


class NumberOr(click.ParamType):
    def __init__(self, kind: type, word: str) -> None:
        self.kind, self.word, self.name = kind, word, f"number or {word}"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.word if str(value).lower() == self.word else self.kind(value)
        except ValueError:
            self.fail(f'"{value}" is neither a{" whole" * (self.kind is int)} number nor "{self.word}".', param, ctx)


def _value(metavar: str, text: str, kind: Any = str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": text, "type": kind, **more}


def _switch(text: str) -> dict[str, Any]:
    return {"is_flag": True, "help": text}


# By the heading that each is listed under. A keyword that takes several values is a repeatable flag.
GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "Main": {
        "value": _value("FIELD", "The field that holds the measurements."),
        "output": _value("PATH", "The main output. The others are named after it."),
        "secondary": _value("FIELD|FILE:FIELD|RASTER", "A related variable, known at more places."),
        "condense": _value("igc|pca", "Reduce the secondary fields to one."),
        "threshold": _value("T", "A value to be at or under.", float),
        "method": _value("indicator|probability|disjunctive", "How probabilities are kriged. Default: indicator."),
        "above": _switch("Give the probability of being above each threshold instead."),
        "lag": _value("DISTANCE", "The width of a lag class.", float),
        "max_distance": _value("DISTANCE", "The longest distance shown. Default: half the largest.", float),
        "directions": _value("0,45,90,135", "Azimuths, in degrees clockwise from north.", Numbers()),
        "tolerance": _value("DEGREES", "The angle on each side of a direction. Default: 22.5.", float),
        "estimator": _value("matheron|cressie|covariogram|correlogram", "What to compute. Default: matheron."),
        "table": _value("PATH", "Also write the table of lags or spacings."),
        "folds": _value("K", "Hold back K random folds, instead of one sample at a time.", int),
        "spatial_blocks": _value(
            "[SIZE]",
            "Hold back squares of this size, or of a fifth of the width.",
            NumberOr(float, "auto"),
            is_flag=False,
            flag_value="auto",
        ),
        "test": _value("POINTS", "Predict these samples, instead of holding any back."),
        "count": _value("N", "How many sites, or components.", int),
        "lags": _value("D,D,...", "Distances at which to repeat the analysis.", Numbers()),
        "realizations": _value("N", "How many maps to draw. Default: 100.", int),
        "unconditional": _switch("Do not make the maps pass through the samples."),
        "spacings": _value("D,D,...", "The spacings to compare.", Numbers()),
        "lattice": _value("square|triangular", "The pattern of the sites written. Default: square."),
        "target_error": _value("SE", "Find the widest spacing with this standard error.", float),
        "cost_per_site": _value("COST", "The cost of one site.", float),
        "budget": _value("COST", "Find the closest spacing that this pays for.", float),
        "candidates": _value("POINTS", "Choose among these, instead of anywhere in the area."),
        "criterion": _value("mean|max", "Which variance to keep low. Default: mean."),
    },
    "Grid": {
        "boundary": _value("POLYGONS", "Map only inside these polygons."),
        "cell_size": _value("SIZE", "In the output CRS's unit. Default: about 500 cells across.", float),
        "extent": _value("XMIN YMIN XMAX YMAX", "The grid's outer edge, in the output CRS.", float, nargs=4),
        "like": _value("RASTER", "Use this raster's grid and CRS."),
        "crs": _value("CRS", "The output CRS, and the working CRS too if it is projected."),
        "at": _value("PLACES", "Predict at these points or polygons, instead of on a grid."),
    },
    "Model": {
        "model": _value(
            "auto|FAMILY|TEXT|FILE.json",
            'Such as "nugget(0.05) + spherical(0.59, 900)"; ? is a number to fit. Default: auto.',
        ),
        "fit": _value("reml|ml|wls|cressie|ols", "How the model is fitted. Default: reml."),
        "transform": _value("none|log|boxcox|normal-score", "For skewed values. Results are back in their units."),
        "shift": _value("S", "Added before a log or Box-Cox transform.", float),
    },
    "Mean": {
        "mean": _value("M", "A known mean (simple kriging), on the transformed scale.", float),
        "trend": _value("1|2", "A linear or quadratic trend (universal kriging).", int),
        "covariate": _value("RASTER|FIELD", "A variable that the mean follows (external drift)."),
        "residual": _switch("Fit the trend by least squares, and krige what it leaves."),
        "gls": _switch("With --residual, re-estimate the trend by generalized least squares."),
    },
    "Search": {
        "neighbors": _value(
            "N|all",
            "Use the nearest N samples. Default: all, or past 1,000 a near and far mix.",
            NumberOr(int, "all"),
        ),
        "min_neighbors": _value("N", "Predict nothing where fewer are found.", int),
        "radius": _value("DISTANCE", "Use only samples this near.", float),
        "sectors": _value("4|8", "Share the neighbors equally among directions.", int),
    },
    "More outputs": {
        "block": _value("SIZE|cell", "Predict the mean of a square, instead of a point.", NumberOr(float, "cell")),
        "std": _switch("Also write the standard error."),
        "interval": _value("0.95", "Also write the bounds of this interval.", float),
        "quantile": _value("Q", "Also write this quantile.", float),
        "exceed": _value("T", "Also write the probability of exceeding this value.", float),
        "contours": _value("STEP", "Also write contour lines, this far apart in value.", float),
        "limits": _value("MIN MAX", "Hold predictions between these; inf is no limit.", float, nargs=2),
        "by": _value("FIELD", "A map for each date or category, as bands."),
        "pooled": _switch("With --by, fit one model to all groups."),
    },
    "Input": {
        "layer": _value("NAME", "The layer or sheet that holds the samples."),
        "x": _value("FIELD", "A table's easting or longitude."),
        "y": _value("FIELD", "A table's northing or latitude."),
        "input_crs": _value("CRS", "The CRS of any input that has none; or else the samples' true CRS."),
        "nodata": _value("VALUE", "A number or word that means no value."),
        "where": _value("CONDITION", "Use only these rows, as in \"depth < 30 AND crop = 'maize'\"."),
        "duplicates": _value("mean|error", "What to do with repeated sites. Default: mean."),
        "censored": _value("half|limit|drop", 'What to do with values such as "<0.5". Default: half.'),
        "decimal": _value(".|,", "The decimal mark, where a column does not show it."),
        "encoding": _value("NAME", "The text encoding, where a file does not show it."),
    },
    "Running": {
        "report": _switch("Skip the report and its cross-validation."),
        "threads": _value("N", "Default: one for each core.", int),
        "scheduler": _value("ADDRESS", "Compute tiles on this Dask cluster."),
        "seed": _value("N", "For anything drawn at random. Default: 0.", int),
        "quiet": _switch("Print only errors, and the JSON if asked for."),
        "json": _switch("Print the summary as one JSON object."),
    },
}
