"""The manual's examples run, and it names everything."""

import doctest
import importlib
import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT, SAMPLES

from geokrige_gis.study.model_file import ModelFile

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def beside_samples(tmp_path, monkeypatch):
    (tmp_path / "sample_shapefiles").symlink_to(SAMPLES)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples(page, beside_samples, tmp_path):
    exec("\n".join(blocks(page, "python")), {})
    assert list(tmp_path.glob("*_report.html"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_shell_examples(page, beside_samples, shell, tmp_path):
    commands = [shlex.split(line) for line in "".join(blocks(page, "sh")).splitlines() if line.startswith("geokrige ")]
    assert commands
    for words in commands:
        code, _, err = shell(*words[1:])
        assert code == 0 and (tmp_path / words[-1]).exists(), err


@pytest.mark.parametrize(
    "module", ["api.functions", "messages", "core.estimators", "core.variogram.model", "core.variogram.empirical"]
)
def test_docstring_examples(module, beside_samples):
    outcome = doctest.testmod(importlib.import_module(f"geokrige_gis.{module}"))
    assert outcome.attempted and not outcome.failed


def test_model_file_example():
    (text,) = blocks(ROOT / "docs" / "files.md", "json")
    assert ModelFile.from_json(text, "example").whole.model.range == 900


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "geokrige_gis", "krige", "--help"], capture_output=True, text=True
    )
    assert "--boundary" in done.stdout and "numpy" not in done.stderr
