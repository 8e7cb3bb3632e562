"""Running a job and writing its outputs, the same way for every front."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.disk import check_room
from ..core.feedback import Feedback
from ..core.machine import blas_within_quota
from ..errors import GeoKrigeError, UsageError
from ..mapping.raster_output import OutputRaster, single_precision
from ..messages import option
from ..modeling.model_file import ModelFile
from ..modeling.modeling import check_models
from ..options.groups import RunOptions
from ..spatial.grid import tiles
from ..spatial.protocols import RasterSpec, RasterWriter, WrittenRaster
from ..tables.features import Features
from ..tables.layer_names import split_name
from .endings import AS_MAIN
from .outcome import Context, Job, Outcome
from .staging import is_same_file, staged, write_failure

_ENDINGS = {".tif": (".tif", ".tiff"), ".json": (".json",), ".html": (".html", ".htm")}
_CELLS_READ_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Files:
    """How a front reads and writes. Without `write_features`, it takes those from the outcome itself."""

    create_raster: Callable[[Path, RasterSpec], RasterWriter]
    open_raster: Callable[[Path], WrittenRaster]
    render_report: Callable[[Outcome], str]
    write_features: Callable[[Path, Features, Feedback], None] | None = None


def paths_beside(main: Path, outputs: Mapping[str, str]) -> dict[str, Path]:
    """The main output at `main`, and the others named after it."""
    (first, usual), *others = outputs.items()
    if not main.name:
        raise UsageError(f"The output needs a file name, such as result{usual}.")
    if not main.suffix and not main.is_dir():
        main = main.with_suffix(usual)
    if main.suffix and main.suffix.lower() not in _ENDINGS.get(usual, (main.suffix.lower(),)):
        hint = f" To predict at the rows of a table, use {option('at')}." if usual == ".tif" else ""
        raise UsageError(f"This output is a {usual} file, so its name cannot end in {main.suffix}.{hint}")
    return {first: main} | {key: _named_after(main, ending) for key, ending in others}


def _named_after(main: Path, ending: str) -> Path:
    if not ending.endswith(AS_MAIN):
        return main.with_name(main.stem + ending)
    stem, own = split_name(main)
    return main.with_name(stem + ending.removesuffix(AS_MAIN) + own)


def run_job(job: Job, options: RunOptions, context: Context) -> Outcome:
    check_models(options.request.model)
    with blas_within_quota():
        return job.run(options, context)


def deliver(
    job: Job,
    options: RunOptions,
    paths: Mapping[str, Path],
    inputs: Sequence[Path],
    files: Files,
    feedback: Feedback,
    executor: Any = None,
) -> Outcome:
    """Rasters are streamed. An output with no path is not written."""
    paths = _sparing_input_model(paths, inputs)
    with staged(paths, inputs) as places, _reporting_failure(paths):

        def create(key: str, spec: RasterSpec) -> RasterWriter | None:
            return files.create_raster(places[key], spec) if key in places else None

        outcome = run_job(job, options, Context(feedback, create, executor))
        _write_rest(outcome, paths, places, files)
    return outcome


def save(outcome: Outcome, paths: Mapping[str, Path], inputs: Sequence[Path], files: Files) -> None:
    """Writes an outcome that was computed earlier."""
    paths = _sparing_input_model(paths, inputs)
    with staged(paths, inputs) as places, _reporting_failure(paths):
        for key in outcome.rasters.keys() & places.keys():
            _copy_raster(outcome.rasters[key], outcome.paths.get(key), places[key], files)
        _write_rest(outcome, paths, places, files)


def save_model_file(file: ModelFile, path: Path) -> None:
    with staged({"model": path}, ()) as places, _reporting_failure({"model": path}):
        places["model"].write_text(file.to_json(), encoding="utf-8")


def _sparing_input_model(paths: Mapping[str, Path], inputs: Sequence[Path]) -> dict[str, Path]:
    """A model file given as input may be where the same job would write one: it is then left as it is."""
    return {
        key: path
        for index, (key, path) in enumerate(paths.items())
        if not (key == "model" and index and any(is_same_file(path, source) for source in inputs))
    }


@contextlib.contextmanager
def _reporting_failure(paths: Mapping[str, Path]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_failure(next(iter(paths.values()), "The output"), error) from None
    except MemoryError:
        raise GeoKrigeError(
            f"The computer ran out of memory. Close other programs, or use fewer {option('threads')}."
        ) from None


def _copy_raster(raster: OutputRaster, streamed_to: Path | None, path: Path, files: Files) -> None:
    spec = raster.spec
    with contextlib.ExitStack() as stack:
        writer = stack.enter_context(contextlib.closing(files.create_raster(path, spec)))
        if raster.values is None and streamed_to is not None:
            source = stack.enter_context(contextlib.closing(files.open_raster(streamed_to)))
        for window in tiles(*spec.grid.shape, spec.block):
            if raster.values is None:
                bands = source.read_bands(window, range(len(spec.bands)))
            else:
                bands = raster.values[(slice(None), *window.slices)]
            writer.write(window, single_precision(bands))
        writer.finish(raster.band_tags())


def _write_rest(outcome: Outcome, paths: Mapping[str, Path], places: Mapping[str, Path], files: Files) -> None:
    feedback = outcome.feedback
    for key, place in places.items():
        with _reporting_failure({key: paths[key]}):
            if key in outcome.rasters:
                _verify(place, outcome.rasters[key], files, feedback)
            elif key in outcome.features and files.write_features is not None:
                files.write_features(place, outcome.features[key], feedback)
            elif key in outcome.documents:
                place.write_bytes(outcome.documents[key])
            elif key == "model" and outcome.model_file is not None:
                place.write_text(outcome.model_file.to_json(), encoding="utf-8")
    if "report" in places:
        with _reporting_failure({"report": paths["report"]}):
            places["report"].write_text(files.render_report(outcome), encoding="utf-8", errors="replace")
    feedback.check()
    outcome.record_paths(paths)


def _verify(path: Path, raster: OutputRaster, files: Files, feedback: Feedback) -> None:
    """GDAL may only log that the disk was full, and a lost tile would pass for no data: so read it back."""
    check_room([path])
    count, found = len(raster.cells), np.zeros_like(raster.cells)
    try:
        with contextlib.closing(files.open_raster(path)) as written:
            for window in tiles(*raster.spec.grid.shape, 1024):
                # A tile is unpacked whole, however little of it the grid covers.
                step = max(1, _CELLS_READ_AT_ONCE // max(window.width * window.height, raster.spec.block**2))
                for first in range(0, count, step):
                    feedback.check()
                    bands = written.read_bands(window, range(first, min(first + step, count)))
                    found[first : first + step] += np.isfinite(bands).sum(axis=(1, 2))
        is_whole = np.array_equal(found, raster.cells)
    except GeoKrigeError:
        is_whole = False
    if not is_whole:
        raise OSError("it was not whole when read back")
