"""Models and scripts made with release 1.0.0 still find all that they name. See ../release/README.md."""

import json

import pytest
from release.algorithms import algorithms
from support import ROOT

RELEASED = json.loads((ROOT / "tests" / "release" / "processing.json").read_text(encoding="utf-8"))


def released_parameters(algorithm):
    name = algorithm.removeprefix("geokrige:")
    return {
        parameter: {key: value for key, value in definition.items() if key != "in"}
        for parameter, definitions in RELEASED["parameters"].items()
        for definition in definitions
        if name in definition["in"]
    }


def still_serves(trait, before, after):
    if trait in ("optional", "allowMultiple"):
        return after or not before
    if trait == "options":
        return after[: len(before)] == before
    if trait == "dataTypes":
        return set(before) <= set(after)
    return after == before


@pytest.mark.parametrize("algorithm", RELEASED["outputs"])
def test_parameters_choices_and_outputs(algorithm):
    now, before = algorithms()[algorithm], released_parameters(algorithm)
    after = now["parameters"]
    assert RELEASED["outputs"][algorithm].items() <= now["outputs"].items()
    assert not before.keys() - after.keys(), "removed"
    for name, definition in before.items():
        for trait, value in definition.items():
            assert still_serves(trait, value, after[name][trait]), f"{name}: {trait} was {value}"
    for name in after.keys() - before.keys():
        assert after[name]["optional"] or after[name]["default"] is not None, f"{name} is new and required"
