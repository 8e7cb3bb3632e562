"""The marks that other columns put on a field's results: those the user named, or those beyond doubt."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..core.arrays import Array
from ..core.feedback import Feedback
from ..errors import GeoKrigeError, counted, did_you_mean, listed
from ..messages import option
from ..options.request import DataRequest
from ..tables.flag_search import Found, belongs, find_flags, rough_numbers
from ..tables.flags import Flags, read_flags
from ..tables.lab_headings import flag_fields, heading, limit_fields, named_for
from ..tables.limits import OVER, REJECTED, TRACE, UNDER, Marks
from ..tables.table import Table

_OFF = "none"


def marks_of(table: Table, name: str, rows: Array, request: DataRequest, feedback: Feedback) -> Marks | None:
    """For these rows of the field `name`. None if nothing marks them."""
    if _is_off(table, request):
        return None
    found = [_with_limits_at_hand(table, name, one, request) for one in find_flags(table, name)]
    used = [one for one in found if one.is_sure]
    if given := _given(table, name, request, feedback):
        # A detect flag has no way to say that a result was rejected.
        used = [given, *(_only_rejections(one) for one in used if one.field != given.field)]
    used = [one for one in used if one.flags.marks[rows].any()]
    kinds = np.zeros(len(rows), dtype=np.int8)
    for kind in (TRACE, OVER, UNDER, REJECTED):
        for one in used:
            kinds[one.flags.marks[rows] == kind] = kind
    if given is None:
        _tell_of_search(name, rows, kinds, found, feedback)
    else:
        _tell_of_others(name, rows, kinds, [one for one in found if one.is_sure], given.field, feedback)
    if not used:
        return None
    fields = listed(f'"{one.field}"' for one in used)
    feedback.chose(f"Flags of {name}", listed(one.field for one in used))
    if rejected := int((kinds == REJECTED).sum()):
        feedback.notice(f'Dropped {counted(rejected, "result")} of "{name}" marked as rejected in {fields}.')
    return Marks(kinds, fields, _remedy(table, name, request, is_given=given is not None))


def _is_off(table: Table, request: DataRequest) -> bool:
    """A list of fields has no "none" to pick, so there the measurements' own field says the same."""
    if request.flag is None:
        return False
    if fields := table.matches(str(request.flag)):
        return any(fields == table.matches(str(one)) for one in request.value)
    return str(request.flag).strip().lower() == _OFF


def _given(table: Table, name: str, request: DataRequest, feedback: Feedback) -> Found | None:
    """The user's field, unless it is another analyte's. A test set or a secondary's table need not have it."""
    if request.flag is None:
        return None
    if not table.matches(str(request.flag)):
        if table.as_read is not request.points:
            return None
        raise GeoKrigeError(
            f'Field "{request.flag}" not found in {table.name}. Give {option("flag")} one of these, or "{_OFF}": '
            f"{listed(flag_fields(table.fields) or table.fields, 30)}.{did_you_mean(str(request.flag), table.fields)}"
        )
    field = table.find(request.flag)
    flags = read_flags(table.column(field), heading(field).yes_means)
    values = [one for value in request.value for one in table.matches(str(value))]
    if values != [name]:
        is_own = belongs(table, field, name, flags)
        if name not in values:
            # A secondary, which is seldom what the flag was given for.
            if not is_own and (is_own is False or table.as_read is request.points):
                return None
        elif is_own is False and any(belongs(table, field, one, flags) is not False for one in values):
            return None
    elif (owners := named_for(table, field)) and name not in owners:
        feedback.concern(
            "doubtful_input",
            f'"{field}" is named after "{owners[0]}", but was used for "{name}". Check {option("flag")}.',
        )
    if flags.answers is not None and heading(field).yes_means is None and not flags.marks.any():
        flags = _by_blank_results(table, field, name, flags.answers)
    if not flags.marks.any():
        feedback.notice(
            f'"{field}" marks no result in {table.name} as not detected, as U, <, ND or Not Detected would. '
            f"If there are some, check {option('flag')}."
        )
    return Found(field, flags, True)


def _by_blank_results(table: Table, field: str, name: str, answers: Array) -> Flags:
    """Where the heading does not say whether yes is a detect, the answer whose rows have no result is the other."""
    is_blank = ~(rough_numbers(table.column(name)) > 0)
    empty = [one for one in (0, 1) if (answers == one).any() and is_blank[answers == one].all()]
    if len(empty) != 1:
        raise GeoKrigeError(
            f'"{field}" in {table.name} says yes or no, but its name does not say which is a non-detect. Rename it '
            '"detected" if yes or 1 is a detect, and "censored" if it is a non-detect.'
        )
    return Flags(np.where(answers == empty[0], UNDER, 0).astype(np.int8), answers, False)


def _only_rejections(found: Found) -> Found:
    marks = found.flags.marks
    return dataclasses.replace(found, flags=Flags(np.where(marks == REJECTED, marks, 0), None, False))


def _with_limits_at_hand(table: Table, name: str, found: Found, request: DataRequest) -> Found:
    """With no limit anywhere, "ND" may be "no data", and "detected" may be of birds whose count is truly 0."""
    if not found.is_sure or found.flags.is_plain or request.detection_limit is not None or limit_fields(table, name):
        return found
    results = rough_numbers(table.column(name))[found.flags.marks == UNDER]
    return dataclasses.replace(found, is_sure=not len(results) or bool((results > 0).any()))


def _tell_of_search(name: str, rows: Array, kinds: Array, found: list[Found], feedback: Feedback) -> None:
    for one in found:
        marks, field = one.flags.marks[rows], one.field
        if one.is_sure and marks.any():
            feedback.notice(
                f'Took "{field}" as the lab\'s flags for "{name}". If it is not, add {option("flag", _OFF)}.'
            )
        if one.is_sure and one.flags.answers is not None:
            if disputed := int(((one.flags.answers[rows] >= 0) & (marks == 0) & (kinds == UNDER)).sum()):
                feedback.concern(
                    "doubtful_input",
                    f'"{field}" has {counted(disputed, "result")} of "{name}" as detected that another field marks as '
                    f"not detected. They were taken as not detected; choose one field with {option('flag')}.",
                )
        elif not one.is_sure and (count := int(((marks != 0) & (marks != TRACE) & (kinds == 0)).sum())):
            what = "not detected" if (marks == UNDER).any() else "rejected or over a limit"
            feedback.concern(
                "doubtful_input",
                f'"{field}" seems to mark {counted(count, "row")} as {what}, but their "{name}" was used as measured, '
                f"or dropped if blank. If it does, add {option('flag', field)}; if not, {option('flag', _OFF)}.",
            )


def _tell_of_others(name: str, rows: Array, kinds: Array, others: list[Found], given: str, feedback: Feedback) -> None:
    for one in others:
        if missed := int(((one.flags.marks[rows] == UNDER) & (kinds == 0)).sum()):
            feedback.concern(
                "doubtful_input",
                f'"{one.field}" marks {counted(missed, "row")} as not detected that "{given}" does not, so their '
                f'"{name}" was used as measured, or dropped if blank. To use both fields, leave out {option("flag")}.',
            )


def _remedy(table: Table, name: str, request: DataRequest, is_given: bool) -> str:
    """For a non-detect with no limit."""
    likely = [one for one in limit_fields(table, name) if one not in table.matches(str(request.detection_limit))]
    if request.detection_limit is not None and not likely:
        how = "Fill it in, in the unit of the results"
    elif likely:
        others = f" (or {listed(likely[1:], 3)})" if likely[1:] else ""
        how = f"Give the limits with {option('detection_limit', likely[0])}{others}"
    else:
        how = f"Give a number or a field as {option('detection_limit')}"
    off = "" if is_given else f" If those are not its flags, add {option('flag', _OFF)}."
    return f"{how}, or leave all non-detects out with {option('censored', 'drop')}.{off}"
