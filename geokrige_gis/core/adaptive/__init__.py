"""Adaptive kriging: an ensemble of krigings, each calibrated on its cross-validation errors, then blended.

Plain kriging assumes one transform, one stationary variogram and Gaussian errors. Adaptive kriging relaxes each of
these as far as cross-validation supports it. It learns in these steps, which `adaptation.adapt` runs from the second:

1. Members (`training`). A *member* is plain kriging of one transform of the values, with its own variogram model:
   the values as they are, their Box–Cox transform, or their normal scores. Transformed values are called *scores*.
   (`SCORES`, in capitals, is something else: the standard normal deviates at which quantiles are tabulated.)
2. Cross-validation (`subsets`). A *trial* predicts one sample with data held out: the sample alone (a leave-one-out
   trial), or its nearest neighbors as well (a gap trial, which imitates a hole in the survey). Trials are made within
   compact *calibration subsets* of the samples. An *error* is the observed score less the predicted one, and a
   *standardized* error is that over the kriging standard error.
3. Roughness (`roughness`). The sizes of the standardized errors are themselves kriged. The *roughness* of a place is
   the logarithm of how much larger the errors are there than on average.
4. Remoteness (`trials.remoteness_of`). The *remoteness* r of a place runs from 0, where its kriging standard error
   is that of a typical leave-one-out trial, to 1, where it is that of a typical gap trial. Shapes, weights and shares
   are learned for both *regimes*, among the samples (r = 0) and in a gap (r = 1), and are linear in r between them.
5. Calibration (`calibration`). For each member, a regression gives the *factor*, the mean absolute standardized error
   (0.8 if the errors are as kriging says), from roughness, remoteness and the predicted level.
   The quantiles of the errors, once divided by the factor and the standard error,
   are its *shape*, which takes the place of the normal distribution.
6. Weights (`blend`). The members' quantiles are averaged, with the weights that predict the trials best. Members of
   little weight are dropped. The *lead* member has the highest weight among the samples in this first fit.
7. Local model (`local_anisotropy`, `local_model`). The range and anisotropy of the lead member's variogram are fitted
   again in moving windows. Each member's prediction moves toward kriging with that *local model*, by the *share* that
   the trials support. Steps 5 and 6 are then repeated on the errors of the members that remain.
8. Mass at the floor (`blend`). If many samples lie at the lower limit, as zeros do in rainfall, the lowest quantiles
   are moved onto it until it is as probable as it was frequent.

Where some samples are censored, each member kriges with the limits, and its trials are on one draw of those samples.
Where the covariates are beyond the samples', the blend gives way to a linear trend (`extrapolation`).

To predict (`predictor`), each member m kriges a score k_m with a standard error s_m, and the local model kriges l_m.
The quantile at probability p is then

    center_m = k_m + share_m(r) (l_m − k_m)
    Q_m(p)   = back_transform_m(center_m + s_m factor_m shape_m(p, r))
    Q(p)     = Σ_m weight_m(r) Q_m(p)

held within the limits. The prediction and its variance are the mean and variance of Q, and intervals and exceedance
probabilities are read from it. `description` puts what was learned into words for the report.
"""
