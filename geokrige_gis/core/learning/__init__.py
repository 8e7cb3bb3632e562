"""A trend that is learned from many covariates, and then given to kriging as its one covariate.

1. Features (`features`). Covariates are standardized, very skewed ones are ranked, and each class is a share. One that
   is missing at a place is filled in from the others.
2. Learners. Extremely randomized `trees` find steps and interactions. Kriging among the covariates (`kernel`) finds
   smooth curves. A `line` goes on beyond the samples. A user's `regressor` may join them. They are unlike, so they
   seldom fail together. They learn from `stand_ins` where values are censored.
3. Holding out (`groups`). A *group* is a site, station or hole, with its replicates. Every learner also predicts
   without any one group, and that *held-out* trend is the one at a sample. Otherwise the residuals would be too small.
4. The `trend` is a mean of the learners, by their `weights`. Its *doubt* is a standard deviation that grows where a
   covariate is missing or beyond the samples' range, and is added to that of kriging.
5. Kriging (`training`, `predictor`). The values are regressed on the trend by generalized least squares, and the
   residuals are kriged. A trend that explains no more than chance would is dropped.

`effects` measures which covariates matter, and how, for the report.
"""
