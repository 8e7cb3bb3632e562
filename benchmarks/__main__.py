"""python -m benchmarks [NAME ...] prints a Markdown table for each benchmark named, or for all."""

from __future__ import annotations

import sys

from . import kriging, methods, release, scale

BENCHMARKS = {
    "peers": kriging.against_peers,
    "release": release.against_release,
    "matrix": kriging.against_matrix_product,
    "methods": methods.against_gstat,
    "variants": methods.variants,
    "memory": scale.memory,
    "growth": scale.growth,
    "commands": scale.commands,
}

for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n## {name}\n")
    for number, row in enumerate(BENCHMARKS[name]()):
        if number == 0:
            print("| " + " | ".join(row) + " |\n" + "| --- " * len(row) + "|")
        print("| " + " | ".join(map(str, row.values())) + " |", flush=True)
