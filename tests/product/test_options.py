"""Every front offers exactly the declared options, and names them in its own spelling."""

import ast
import inspect
import pickle
import re

import pytest
from layers import MEUSE
from support import ROOT, SPHERICAL

import geokrige_gis as gk
from geokrige_gis.cli.commands import geokrige
from geokrige_gis.core import Kriging
from geokrige_gis.jobs.registry import OPTIONS
from geokrige_gis.messages import PYTHON, SHELL, flag, option

DECLARED = {name for options in OPTIONS.values() for name in options.declarations()}
PYTHON_ONLY = {"executor", "learner"}
BELOW_THE_FRONTS = [path for path in (ROOT / "geokrige_gis").rglob("*.py") if path.parent.name != "cli"]


def test_every_function_and_job_is_registered():
    functions = {name for name in gk.__all__ if inspect.isfunction(getattr(gk, name))}
    modules = {path.stem for path in (ROOT / "geokrige_gis" / "jobs").glob("*.py")}
    assert functions - {"krige_at"} == set(OPTIONS) == modules - {"__init__", "registry"}


@pytest.mark.parametrize("job", OPTIONS)
def test_signature_equals_the_declarations(job):
    declared, parameters = OPTIONS[job].declarations(), inspect.signature(getattr(gk, job)).parameters
    assert set(parameters) == set(declared)
    for name, parameter in parameters.items():
        assert parameter.annotation.startswith("Several") == declared[name].is_repeatable, name
        if name != "output" and name in OPTIONS[job].required:
            assert parameter.default is inspect.Parameter.empty
        else:
            assert parameter.default is (declared[name].default if parameter.annotation == "bool" else None), name


def test_krige_at_takes_all_that_needs_no_grid():
    of_grids = {"at", "cell_size", "extent", "like", "contours", "scheduler", "executor"}
    assert set(inspect.signature(gk.krige_at).parameters) == set(OPTIONS["krige"].declarations()) - of_grids | {
        "places"
    }


@pytest.mark.parametrize("job", OPTIONS)
def test_flags_equal_the_declarations(job):
    command = geokrige
    for word in job.split("_"):
        command = command.commands[word]
    assert {one.name for one in command.params} == set(OPTIONS[job].declarations()) - PYTHON_ONLY | {"json"}


def test_the_reference_names_every_option_and_no_other():
    named = set(re.findall(r"--[a-z][a-z-]*", (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")))
    assert named == set(map(flag, DECLARED - {"points", "rasters", "report", *PYTHON_ONLY})) | {
        "--no-report",
        "--json",
        "--help",
    }


def test_the_reference_gives_each_options_choices_and_no_others():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    choices = {name: one.choices for options in OPTIONS.values() for name, one in options.declarations().items()}
    for name in (name for name, some in choices.items() if some):
        (listed,) = re.findall(rf"`{flag(name)} ([^`]*\\\|[^`]*)`", text)
        assert listed.split("\\|") == list(map(str, choices[name])), name


@pytest.mark.parametrize("name", [*OPTIONS, "krige_at"])
def test_help_explains_every_parameter_and_the_result(name):
    function = getattr(gk, name)
    explained = re.findall(r"(?m)^(\w+) : .+\n    \S", function.__doc__)
    assert explained == list(inspect.signature(function).parameters)
    assert re.search(r"\nReturns\n-+\n\w+\n    \S.*\nExamples\n-+\n>>> ", function.__doc__, re.DOTALL)


def test_nothing_below_the_fronts_knows_a_flag_or_refers_to_an_unknown_option():
    for path in BELOW_THE_FRONTS:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                assert not re.search("--[a-z]", node.value), f"{path.name}: {node.value}"
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("option", "require_choice"):
                assert getattr(node.args[0], "value", "model") in DECLARED or isinstance(node.args[0], ast.Attribute)


@pytest.mark.parametrize(
    ("values", "in_shell", "in_python"),
    [
        (("cell_size",), "--cell-size", "`cell_size`"),
        (("transform", "log"), "--transform log", '`transform="log"`'),
        (("nodata", "not taken"), '--nodata "not taken"', '`nodata="not taken"`'),
        (("nodata", -99.99), "--nodata -99.99", "`nodata=-99.99`"),
        (("limits", 0, float("inf")), "--limits 0 inf", "`limits=(0, None)`"),
    ],
)
def test_spellings(values, in_shell, in_python):
    sentence = f"Use {option(*values)} here."
    assert (SHELL.of(sentence), PYTHON.of(sentence)) == (f"Use {in_shell} here.", f"Use {in_python} here.")


def test_text_from_the_data_is_not_respelled():
    assert PYTHON.of("the field --trend, or \ufdd0odd") == "the field --trend, or odd"


def test_errors_reach_each_user_in_their_own_spelling(shell):
    with pytest.raises(gk.GeoKrigeError, match="Add `residual`, or drop `gls`"):
        Kriging(gls=True)
    with pytest.raises(gk.GeoKrigeError, match="Add `trend` or `covariates`"):
        Kriging(residual=True).fit([0, 1, 2], [1, 2, 4])
    with pytest.raises(gk.GeoKrigeError, match="Add `trend` or `covariate`"):
        gk.krige(MEUSE, "zinc", residual=True)
    assert "Add --trend or --covariate" in shell("krige", MEUSE, "--value", "zinc", "--residual", "-o", "z.tif")[2]


def test_notices_and_reports_are_in_the_spelling_of_their_front(shell, tmp_path):
    model = SPHERICAL.replace("900", "90000")
    shell("krige", MEUSE, "--value", "log_zinc", "--model", model, "--cell-size", 200, "-o", "shell.tif")
    result = gk.krige(MEUSE, "log_zinc", model=model, cell_size=200, output=tmp_path / "python.tif")
    assert "(--trend 1)" in (tmp_path / "shell_report.html").read_text(encoding="utf-8")
    assert "(`trend=1`)" in (tmp_path / "python_report.html").read_text(encoding="utf-8")
    assert "(`trend=1`)" in " ".join(result.summary["verdict"])


def test_an_error_holds_plain_text_and_survives_pickling():
    with pytest.raises(gk.GeoKrigeError) as caught:
        Kriging(gls=True)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert caught.value.args == copy.args == (str(copy),) and "--gls" in SHELL.of(copy.sentence)


def test_false_and_zero_still_mean_not_given():
    summary = gk.validate(MEUSE, "log_zinc", model=SPHERICAL, transform=False, spatial_blocks=0).summary
    assert summary["scheme"] == "leave-one-out" and "Transform" not in summary["choices"]
