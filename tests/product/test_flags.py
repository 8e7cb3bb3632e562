"""Non-detects that are marked in another column. The right result is that of a twin that writes them as "<2"."""

import numpy as np
import pandas as pd
import pytest
from support import DATA

import geokrige_gis as gk

BLANK, AS_RESULT = (DATA / "layouts" / f"nondetect-flag-{name}" for name in ("blank-result", "limit-as-result"))
GIVEN = {"input_crs": "EPSG:32615", "model": "nugget(0.1) + exponential(1, 400)", "quiet": True}
TWIN = pd.read_csv(AS_RESULT / "twin.csv")
UNDER = TWIN.RESULT.str.startswith("<").to_numpy()
NUMBERS = TWIN.RESULT.str.lstrip("<").astype(float)
SITES, OTHER = TWIN[["x", "y"]], np.linspace(3, 9, len(TWIN))


def at(table, value="RESULT", **options):
    return gk.krige(table, value, at=AS_RESULT / "at.csv", **GIVEN | options)


def doubts(result):
    return " ".join(one["text"] for one in result.unchecked_summary["concerns"] if one["code"] == "doubtful_input")


def assert_same(result, twin):
    found, expected = (one.places.filter(regex="prediction").to_numpy() for one in (result, twin))
    assert found.size
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def flagged(field, under, detected, value="RESULT"):
    return SITES.assign(**{value: NUMBERS, field: np.where(UNDER, under, detected)})


@pytest.mark.parametrize("rule", ["half", "limit", "drop", "model"])
@pytest.mark.parametrize(
    ("file", "value", "flag"),
    [(BLANK / "lab.csv", "Result", "Det_Flag"), (AS_RESULT / "lab.txt", "RESULT", "VALUE_QUALIFIER")],
)
def test_the_cases_give_what_their_twins_give(file, value, flag, rule):
    twin = at(file.with_name("twin.csv"), value, censored=rule, transform="log")
    for given in (None, flag):
        result = at(file, value, censored=rule, transform="log", detection_limit="MDL", flag=given)
        assert_same(result, twin)
        assert not doubts(result) and any(f'Took "{flag}"' in one for one in result.notices) == (given is None)


@pytest.mark.parametrize(
    ("field", "under", "detected"),
    [
        ("detect_flag", "N", "Y"),
        ("lab_qualifiers", "UJ", "JB"),
        ("interpreted_qualifiers", "U,D", "J"),
        ("remark_cd", "<", "E"),
        ("PARVQ", "ND", "="),
        ("censored", True, False),
        ("detected", 0, 1),
        ("below_LOD", 1.0, 0.0),
        ("Detectado", "Não", "Sim"),
        ("No detectado", "Sí", "No"),
        ("Calificador", "<LD", ""),
        ("flag", "U", "DUP"),
        ("qualifier", "U", "±Ù"),
        ("Unnamed: 4", "<", ""),
    ],
)
@pytest.mark.parametrize("value", ["RESULT", "zinc"])
def test_the_usual_flags_are_found(field, under, detected, value):
    result = at(flagged(field, under, detected, value), value)
    assert_same(result, at(TWIN))
    assert not doubts(result)


def test_the_water_quality_portal_with_limits_in_another_unit():
    limit = "DetectionQuantitationLimitMeasure/MeasureValue"
    table = SITES.assign(
        **{
            "ResultDetectionConditionText": np.where(UNDER, "Not Detected", ""),
            "ResultMeasureValue": NUMBERS.mask(UNDER),
            "ResultMeasure/MeasureUnitCode": np.where(UNDER, "", "ug/l"),
            "DetectionQuantitationLimitTypeName": "Method Detection Level",
            limit: NUMBERS.where(UNDER) / 1000,
            "DetectionQuantitationLimitMeasure/MeasureUnitCode": np.where(UNDER, "mg/l", ""),
        }
    )
    assert_same(at(table, "ResultMeasureValue", detection_limit=limit), at(TWIN))
    with pytest.raises(gk.GeoKrigeError, match=f'has no limit.*detection_limit="{limit}"'):
        at(table, "ResultMeasureValue")


def test_equis_and_two_flags_that_disagree():
    table = SITES.assign(
        result_numeric=NUMBERS.mask(UNDER), start_depth=OTHER, dilution_factor=1, reportable_result="Yes"
    )
    table = table.assign(detect_flag=np.where(UNDER, "N", "Y"), lab_qualifiers=np.where(UNDER, "U", "J"))
    table = table.assign(reporting_detection_limit=NUMBERS / 1000, result_unit="ug/l", detection_limit_unit="mg/l")
    given = {"value": "result_numeric", "detection_limit": "reporting_detection_limit"}
    assert_same(result := at(table, **given), at(TWIN))
    assert not doubts(result)
    table.loc[1, "lab_qualifiers"] = ""
    assert '"detect_flag" marks 1 row' in doubts(at(table, flag="lab_qualifiers", **given))


def test_a_zero_is_no_limit_and_a_written_limit_is_halved_once():
    table = flagged("PARVQ", "ND", "=").assign(REPDL=NUMBERS)
    assert_same(at(table.assign(RESULT=NUMBERS.mask(UNDER, 0)), detection_limit="REPDL"), at(TWIN))
    assert_same(at(table.assign(RESULT=TWIN.RESULT)), at(TWIN))


def test_rejected_results_are_dropped_and_those_over_a_limit_are_modeled():
    table, twin = flagged("lab_qualifiers", "U", "").assign(detect_flag=np.where(UNDER, "N", "Y")), TWIN.copy()
    table.loc[[0, 1], "lab_qualifiers"] = "R"
    result = at(table, flag="detect_flag")
    assert_same(result, at(TWIN[2:]))
    assert any("Dropped 2 results" in one for one in result.notices)
    table.loc[7, "lab_qualifiers"], twin.loc[7, "RESULT"] = ">", ">6.73"
    assert_same(at(table, censored="model"), at(twin[2:], censored="model"))


@pytest.mark.parametrize("names", [("As_flag", "Pb_flag"), ("Qual", "Qual.1"), ("AsCen", "PbCen")])
def test_each_field_of_a_wide_table_has_its_own(names):
    marks = UNDER if "Cen" in names[0] else np.where(UNDER, "U", "")
    table = SITES.assign(**{"As": NUMBERS, names[0]: marks, "Pb": NUMBERS.values[::-1], names[1]: marks[::-1]})
    twin = SITES.assign(As=TWIN.RESULT, Pb=TWIN.RESULT.values[::-1], pH=OTHER)
    for flag in (None, names[0]):
        result = at(table.assign(pH=OTHER), ["As", "Pb", "pH"], flag=flag)
        assert_same(result, at(twin, ["As", "Pb", "pH"]))
        assert not doubts(result)


@pytest.mark.parametrize("element", ["Cd", "Mg", "Nd", "DO"])
def test_an_analyte_whose_name_is_also_a_word_keeps_its_flag(element):
    table = flagged(f"{element}_flag", "U", "", f"{element} (mg/L)").assign(Zn=NUMBERS)
    result = at(table, [f"{element} (mg/L)", "Zn"])
    assert_same(result, at(TWIN.assign(Zn=NUMBERS), ["RESULT", "Zn"]))
    assert not doubts(result)


@pytest.mark.parametrize("field", ["qc_flag", "U", "wind", "zinc_flag", "qualifier"])
def test_an_unrelated_column_is_left_alone(field):
    result = at(flagged(field, "U", "", "zinc").assign(pH=OTHER), "pH")
    assert_same(result, at(SITES.assign(pH=OTHER), "pH"))
    assert not doubts(result)


def test_doubt_is_a_concern_and_the_search_can_be_turned_off():
    unchecked = flagged("flag", "U", "V").assign(RESULT=OTHER)
    assert_same(result := at(unchecked), at(SITES.assign(RESULT=OTHER)))
    assert 'flag="flag"' in doubts(result) and not doubts(at(unchecked, flag="none"))
    for off in ("none", "RESULT"):
        assert_same(at(flagged("qualifier", "U", ""), flag=off), at(SITES.assign(RESULT=NUMBERS)))
    birds = flagged("detected", 0, 1).assign(RESULT=NUMBERS.mask(UNDER, 0))
    assert_same(at(birds), at(birds.drop(columns="detected")))
    with pytest.raises(gk.GeoKrigeError, match='Rename it "detected"'):
        at(flagged("f", 0, 1), flag="f")
    with pytest.raises(gk.GeoKrigeError, match=r"not found.*qualifier"):
        at(flagged("qualifier", "U", ""), flag="qualifer")


def test_with_groups_filters_secondaries_and_a_test_set():
    more = {"round": np.arange(len(TWIN)) % 2, "pH": OTHER}
    table, twin = flagged("qualifier", "U", "").assign(**more), TWIN.assign(**more)
    for options in ({"by": "round"}, {"where": "round = 1", "censored": "model"}):
        assert_same(at(table, flag="qualifier", **options), at(twin, **options))
    plain = {"input_crs": GIVEN["input_crs"], "quiet": True, "at": AS_RESULT / "at.csv"}
    for value, secondary in (("RESULT", "pH"), ("pH", "RESULT")):
        assert_same(*(gk.cokrige(one, value, secondary=secondary, **plain) for one in (table, twin)))
    expected = gk.validate(twin[:40], "RESULT", test=twin[40:], **GIVEN).summary
    for test in (table[40:], twin[40:]):
        found = gk.validate(table[:40], "RESULT", test=test, flag="qualifier", **GIVEN).summary
        assert found["cross_validation"] == expected["cross_validation"]


def test_the_code_of_gslib_is_pointed_out():
    table = SITES.assign(RESULT=np.r_[1e21, OTHER[1:]])
    assert "1e+21" in doubts(at(table))
    assert_same(at(table, nodata="1.0E+21"), at(table[1:]))
