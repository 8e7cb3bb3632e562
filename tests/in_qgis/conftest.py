"""Starts QGIS with the built plugin installed in a new profile. tests/test_qgis.py prepares the environment."""

import os
import sys
from pathlib import Path

import pytest
from qgis import utils
from qgis.core import QgsApplication, QgsProject

PLUGINS = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"]) / "profiles" / "default" / "python" / "plugins"
APPLICATION = QgsApplication([], True)
APPLICATION.initQgis()
# As the desktop does at its start.
sys.path[:0] = [str(PLUGINS), os.path.join(QgsApplication.pkgDataPath(), "python", "plugins")]
utils.uninstallErrorHook()


@pytest.fixture(scope="session", autouse=True)
def plugin():
    import geokrige_qgis
    from processing.core.Processing import Processing

    Processing.initialize()
    loaded = geokrige_qgis.classFactory(None)
    loaded.initProcessing()
    yield loaded
    QgsProject.instance().clear()
    loaded.unload()


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # QGIS can crash while Python tears it down, which would hide the tests' own result.
    sys.stdout.flush()
    os._exit(config.stash_exit_status)


def pytest_sessionfinish(session, exitstatus):
    session.config.stash_exit_status = int(exitstatus)
