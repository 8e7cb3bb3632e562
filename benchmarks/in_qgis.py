"""The same jobs in QGIS, with its own NumPy and SciPy and no threadpoolctl, and in the shell. Start-up is left out."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from geokrige_gis.cli.commands import geokrige

from .workloads import MODEL, Row, samples, timed

_ROOT = Path(__file__).resolve().parent.parent
_JOBS = {
    "500 samples, all used": (500, {"MODEL": MODEL}),
    "2,000 samples": (2000, {"MODEL": MODEL}),
    "2,000 samples, the model fitted": (2000, {}),
    "20,000 samples, nearest 32": (20_000, {"MODEL": MODEL, "NEIGHBORS": 32}),
}
_IN_QGIS = """
import json, os, sys, timeit
sys.modules["threadpoolctl"] = None
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
sys.path.append(QgsApplication.pkgDataPath() + "/python/plugins")
import geokrige_qgis, processing
plugin = geokrige_qgis.classFactory(None)
plugin.initProcessing()
given = json.loads(sys.argv[1])
print(min(timeit.repeat(lambda: processing.run("geokrige:ordinarykriging", given), number=1, repeat=3)), flush=True)
os._exit(0)
"""


def against_shell() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive, layer, output = (str(Path(folder, name)) for name in ("plugin.zip", "samples.gpkg", "z.tif"))
        build = [sys.executable, _ROOT / "tools" / "build_plugin.py", "--output", archive]
        subprocess.run(build, check=True, capture_output=True)
        zipfile.ZipFile(archive).extractall(folder)
        environment = {"PATH": "/usr/bin:/bin", "HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
        for task, (count, options) in _JOBS.items():
            samples(count).to_file(layer)
            flags = [word for name, value in options.items() for word in (f"--{name.lower()}", str(value))]
            words = ["krige", layer, "--value", "z", "--cell-size", "10", "-o", output, "--quiet", *flags]
            shell = timed(lambda words=words: geokrige.main(words, standalone_mode=False))[0]
            given = {"INPUT": layer, "FIELD": "z", "CELL_SIZE": 10, "PREDICTION": output, **options}
            given |= {"VARIANCE": str(Path(folder, "v.tif")), "REPORT": str(Path(folder, "r.html"))}
            command = [os.environ.get("QGIS_PYTHON", "/usr/bin/python3"), "-c", _IN_QGIS, json.dumps(given)]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)
            qgis = float(done.stdout.split()[-1])
            yield {"Task": task, "Shell, s": f"{shell:.2f}", "QGIS, s": f"{qgis:.2f}", "Ratio": f"{qgis / shell:.2f}"}
