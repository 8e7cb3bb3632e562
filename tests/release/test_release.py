"""All that release 1.0.0 offered is still there, and its model files give the same numbers. See README.md."""

import json
from pathlib import Path

import numpy as np
import pytest
from release import observe


def recorded(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text(encoding="utf-8"))


PYTHON, FLAGS, CHOICES, OUTPUTS, PREDICTIONS = map(recorded, ("python", "flags", "choices", "outputs", "predictions"))


def missing(released, now):
    lost = {place: [name for name in names if name not in now.get(place, ())] for place, names in released.items()}
    return {place: names for place, names in lost.items() if names}


@pytest.fixture(scope="module")
def python_interface():
    return observe.python_interface()


def test_names_and_members(python_interface):
    assert not missing(PYTHON["names"], python_interface["names"])


@pytest.mark.parametrize("function", PYTHON["signatures"])
def test_signature(python_interface, function):
    def defaults(signature, *kinds):
        return dict(one.partition("=")[::2] for kind in kinds for one in signature.get(kind, ()))

    released, now = PYTHON["signatures"][function], python_interface["signatures"][function]
    in_order = list(defaults(released, "positional_or_keyword"))
    assert list(defaults(now, "positional_or_keyword"))[: len(in_order)] == in_order and "positional_only" not in now
    before, after = (defaults(one, "positional_or_keyword", "keyword_only") for one in (released, now))
    assert not before.keys() - after.keys(), "removed"
    assert not [name for name, default in before.items() if default and after[name] != default], "another default"
    assert not [name for name in after.keys() - before.keys() if not after[name]], "new and required"


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    before = {flag: set(traits.split()) for traits, flags in FLAGS[command].items() for flag in flags}
    after = {flag: set(traits.split()) for flag, traits in observe.flags()[command].items()}
    assert not before.keys() - after.keys(), "removed"
    assert not [flag for flag in before if before[flag] - {"required"} - after[flag]], "takes other values"
    assert not [flag for flag in after if "required" in after[flag] - before.get(flag, set())], "newly required"


@pytest.mark.parametrize("command", CHOICES)
def test_choices_are_accepted(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    observe.write_survey(tmp_path)
    for ending in CHOICES[command]["endings"]:
        observe.shell(*CHOICES[command]["start"].split(), *ending.split(), "--quiet")


@pytest.mark.parametrize("run", OUTPUTS)
def test_outputs_and_summary_keys(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = observe.outputs(run)
    assert not missing(OUTPUTS[run], now)
    # Bands are also taken by number.
    bands = {place: names for place, names in OUTPUTS[run].items() if place.startswith("bands of")}
    assert {place: now[place][: len(names)] for place, names in bands.items()} == bands


@pytest.mark.parametrize("search", observe.SEARCHES)
@pytest.mark.parametrize("kind", PREDICTIONS)
def test_stored_model_gives_the_same_numbers(kind, search):
    now = observe.predictions(kind, search)
    for column, expected in PREDICTIONS[kind][search].items():
        np.testing.assert_allclose(now[column], expected, rtol=1e-9, equal_nan=False, err_msg=column)
