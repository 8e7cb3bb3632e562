"""python -m benchmarks [NAME ...] [--corpus FOLDER] prints a Markdown table for each benchmark named, or for all."""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

from . import corpus, in_qgis, in_time, kriging, methods, release, scale, spaces

BENCHMARKS = {
    "peers": kriging.against_peers,
    "release": release.against_release,
    "matrix": kriging.against_matrix_product,
    "methods": methods.against_gstat,
    "variants": methods.variants,
    "memory": scale.memory,
    "growth": scale.growth,
    "commands": scale.commands,
    "time": in_time.against_krigest,
    "readings": in_time.million_readings,
    "barriers": spaces.barriers,
    "sphere": spaces.sphere,
    "censored": methods.censored,
    "qgis": in_qgis.against_shell,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
parser.add_argument(
    "--corpus", type=Path, metavar="FOLDER", help="score the surveys in this folder; or with time, use its temperatures"
)
given = parser.parse_args()
chosen = {name: BENCHMARKS[name] for name in given.names or ([] if given.corpus else BENCHMARKS)}
if given.corpus and "time" in chosen:
    chosen["time"] = functools.partial(in_time.against_krigest, given.corpus)
elif given.corpus:
    chosen["corpus"] = functools.partial(corpus.against_surveys, given.corpus)

for name, benchmark in chosen.items():
    print(f"\n## {name}\n")
    for number, row in enumerate(benchmark()):
        if number == 0:
            print("| " + " | ".join(row) + " |\n" + "| --- " * len(row) + "|")
        print("| " + " | ".join(map(str, row.values())) + " |", flush=True)
