"""Families, anisotropy and model text."""

import contextlib
import random

import numpy as np
import pytest
from scipy import special

from geokrige_gis import GeoKrigeError
from geokrige_gis.core import Model

U = np.array([0.01, 0.3, 0.7, 1.0, 2.5])
C = np.minimum(U, 1)
CORRELATIONS = {
    "spherical(2, scale=10)": 1 - 1.5 * C + 0.5 * C**3,
    "exponential(2, scale=10)": np.exp(-U),
    "gaussian(2, scale=10)": np.exp(-(U**2)),
    **{
        f"matern(2, scale=10, nu={n})": 2 ** (1 - n) / special.gamma(n) * U**n * special.kv(n, U)
        for n in (0.5, 0.8, 1.5, 2.5)
    },
    "stable(2, scale=10, alpha=1.3)": np.exp(-(U**1.3)),
    "cauchy(2, scale=10, alpha=1.5, beta=3)": (1 + U**1.5) ** -2.0,
    "circular(2, scale=10)": 1 - 2 / np.pi * (C * np.sqrt(1 - C**2) + np.arcsin(C)),
    "cubic(2, scale=10)": 1 - 7 * C**2 + 35 / 4 * C**3 - 7 / 2 * C**5 + 3 / 4 * C**7,
    "pentaspherical(2, scale=10)": 1 - 15 / 8 * C + 5 / 4 * C**3 - 3 / 8 * C**5,
    "wave(2, scale=10)": np.sin(U) / U,
    "bounded_linear(2, scale=10)": 1 - C,
    "nugget(1.5) + error(0.5)": 0 * U,
    "linear(0.2)": 1 - U,
    "power(2, 1.5)": 1 - (10 * U) ** 1.5,
    "logarithmic(2, scale=10)": 1 - np.log(1 + U),
}


@pytest.mark.parametrize("text", CORRELATIONS)
def test_family_follows_its_formula_and_survives_printing(text):
    model = Model.parse(text)
    for one in (model, Model.parse(str(model)), model.stretched(3.0).stretched(1 / 3.0)):
        np.testing.assert_allclose(one.semivariance(10 * U), 2 * (1 - CORRELATIONS[text]), rtol=1e-9)
    np.testing.assert_allclose(model.stretched(3.0).semivariance(30 * U), model.semivariance(10 * U), rtol=1e-9)
    assert model.semivariance(0) == 0


@pytest.mark.parametrize(
    "rest",
    [
        "exponential(1, 50)",
        "gaussian(1, 50)",
        "matern(1, 50, nu=0.8)",
        "stable(1, 50, alpha=0.7)",
        "cauchy(1, 50, alpha=1, beta=2)",
    ],
)
def test_practical_range_is_where_correlation_falls_to_exp_minus_three(rest):
    assert Model.parse(rest).semivariance(50) == pytest.approx(1 - np.exp(-3), rel=1e-10)


def test_range_of_a_wave_is_its_first_zero():
    assert Model.parse("wave(1, 50)").semivariance(50) == pytest.approx(1)


def test_text_is_printed_as_it_is_typed():
    text = "nugget(0.05) + spherical(0.59, 900, azimuth=40, ratio=0.5)"
    assert str(Model.parse(text)) == text
    assert str(Model.parse(" Exponential( 1 , scale = 1e3 )")) == "exponential(1, 3000)"


def test_azimuth_is_clockwise_from_north_and_ratio_shortens_the_minor_range():
    model, plain = Model.parse("spherical(1, 100, azimuth=30, ratio=0.25)"), Model.parse("spherical(1, 100)")
    assert model.semivariance(40, azimuth=30) == pytest.approx(plain.semivariance(40))
    assert model.semivariance(10, azimuth=120) == pytest.approx(plain.semivariance(40))


def test_zonal_structure_varies_only_along_its_azimuth():
    model = Model.parse("spherical(1, 100, azimuth=30, ratio=inf)")
    assert model.semivariance(500, azimuth=120) == pytest.approx(0, abs=1e-12)
    assert model.semivariance(100, azimuth=30) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("sferical(1, 2)", 'Did you mean "spherical"'),
        ("spherical(1)", "needs a range"),
        ("spherical(1, 2", "expected"),
        ("spherical(0,5, 900)", "point for decimals"),
        ("spherical(-1, 2)", "zero or more"),
        ("spherical(1, 0)", "above zero"),
        ("spherical(1, 2, ratio=2)", "minor range over"),
        ("spherical(1, 2, scale=3)", "twice"),
        ("matern(1, 2)", "needs its nu"),
        ("power(1, 2)", "exponent"),
        ("nugget([[1, 2], [2, 1]])", "positive semi-definite"),
        ("nugget([[1, 0.1], [0.2, 1]])", "symmetric"),
        ("nugget([[1, 0], [0, 1]]) + spherical(1, 2)", "differ in size"),
        ("__import__('os').getcwd()", "cannot be read"),
        ("", "cannot be read"),
    ],
)
def test_bad_text_is_explained(text, says):
    with pytest.raises(GeoKrigeError, match=says):
        Model.parse(text)


def test_fuzzed_text_gives_a_model_or_a_sentence():
    draw, parsed = random.Random(1), 0
    pieces = [
        *"()[],+=?-. ",
        "inf",
        "1e999",
        "1e-300",
        "0",
        "2",
        "nu=",
        "scale=",
        "ratio=",
        "[[1]]",
        "é",
        "\0",
        "matern",
    ]
    for _ in range(4000):
        text = draw.choice([*CORRELATIONS, "nugget([[1, 0], [0, 1]])"])
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(pieces) + text[at + draw.randint(0, 2) :]
        with contextlib.suppress(GeoKrigeError):
            model = Model.parse(text)
            assert str(Model.parse(str(model))) == str(model)
            parsed += 1
    assert parsed > 50
