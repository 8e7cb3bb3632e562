"""Writes dist/geokrige_qgis.zip: the plugin, with its own copy of the library inside. Needs only Python."""

from __future__ import annotations

import argparse
import re
import runpy
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = "geokrige_qgis"
# These need packages that QGIS lacks.
_LEFT_OUT = ("io", "api", "cli", "sklearn.py", "__main__.py", "py.typed")


def _files(folder: Path) -> Iterator[tuple[Path, bytes]]:
    for path in sorted(folder.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith("."):
            yield path.relative_to(folder), path.read_bytes()


def contents(repository: str, email: str) -> Iterator[tuple[str, bytes]]:
    version = runpy.run_path(str(ROOT / "geokrige_gis" / "version.py"))["__version__"]
    yield "LICENSE", (ROOT / "LICENSE").read_bytes()
    for path, data in _files(ROOT / "qgis_plugin"):
        if path.suffix == ".py":
            # The copy is a subpackage, so it needs no entry on sys.path and meets no other GeoKrige there.
            data = re.sub(rb"(?m)^(\s*from )(geokrige_gis\b)", rb"\1" + b"." * len(path.parts) + rb"\2", data)
        elif path.name == "metadata.txt":
            tracker = f"{repository.rstrip('/')}/issues"
            data = data.decode().format(version=version, repository=repository, tracker=tracker, email=email).encode()
        yield path.as_posix(), data
    for path, data in _files(ROOT / "geokrige_gis"):
        if path.parts[0] not in _LEFT_OUT:
            yield f"geokrige_gis/{path.as_posix()}", data


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist" / f"{FOLDER}.zip")
    parser.add_argument("--repository", default="https://example.org/geokrige-gis", help="for the plugin repository")
    parser.add_argument("--email", default="geokrige@example.org", help="for the plugin repository")
    options = parser.parse_args()
    options.output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(options.output, "w") as archive:
        for name, data in contents(options.repository, options.email):
            entry = zipfile.ZipInfo(f"{FOLDER}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    print(options.output)


if __name__ == "__main__":
    main()
