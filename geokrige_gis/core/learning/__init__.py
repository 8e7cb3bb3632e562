"""A trend that is learned from many covariates, and then given to kriging as its one covariate.

1. Features (`features`). Covariates are standardized, very skewed ones are ranked, and each class is a share. One that
   is missing at a place is filled in from the others.
2. Learners. Extremely randomized `trees` find steps and interactions. Kriging among the covariates (`kernel`) finds
   lines and smooth curves. A user's `regressor` may join them. They are unlike, so they seldom fail together.
3. Holding out. A *group* is a site, or a whole station or hole. Every learner also predicts without any one group, and
   the trend at a sample is always that *held-out* one. Otherwise the residuals would be too small to be honest.
4. The trend (`trend`) is a weighted mean of the learners. Its *doubt* is a standard deviation that grows where a
   covariate is missing or beyond the samples' range, and is added to that of kriging.
5. Kriging (`training`, `predictor`). The values are regressed on the trend by generalized least squares, and the
   residuals are kriged. A trend that explains no more than chance would is dropped.

`effects` measures which covariates matter, and how, for the report.
"""
