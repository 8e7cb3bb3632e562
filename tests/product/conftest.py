import sys

import pytest

from geokrige_gis.cli import main


@pytest.fixture
def shell(monkeypatch, capsys, tmp_path):
    """Runs the command line in `tmp_path`, and gives its exit code, output and error text."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GEOKRIGE_DEBUG", "1")
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["geokrige", *map(str, words)])
        try:
            main()
            code = 0
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
