"""Other machines: a NumPy with no BLAS or with 32-bit integers, no threadpoolctl, and containers."""

import re

import numpy as np
import pytest
from support import ROOT
from threadpoolctl import threadpool_info, threadpool_limits

from geokrige_gis.core import Kriging, blas_threads, container, machine, products
from geokrige_gis.core.kriging import global_solver
from geokrige_gis.core.sites import compact_groups
from geokrige_gis.core.space.flat import PLANE


@pytest.mark.parametrize(("count", "neighbors"), [(300, None), (300, 16), (2500, None)])
def test_products_through_scipy_give_the_same_map(monkeypatch, count, neighbors):
    random = np.random.default_rng(0)
    samples = random.uniform(0, 100, (count, 2)), random.normal(size=count)
    lattice = np.indices((130, 130)).reshape(2, -1)

    def mapped(speeds):
        monkeypatch.setattr(products, "speeds", lambda: products.Speeds(*speeds))
        predictor = Kriging("nugget(0.1) + exponential(1, 30)", neighbors=neighbors).fit(*samples)._fitted
        estimate = predictor.predict(lattice.T * 0.3, np.empty((lattice.shape[1], 0)), None, lattice)
        return estimate.prediction, estimate.variance

    calls, multiply = [], products.multiply
    monkeypatch.setattr(products, "multiply", lambda *matrices: calls.append(multiply(*matrices)))
    by_numpy = mapped((3e10, 3e10))
    assert not calls
    if count > 1000:
        # This grid is solved in single precision, whose rounding may grow by as much as is allowed for.
        rounding = np.finfo(np.float32).eps * global_solver._WORST_FOR_SINGLE
        np.testing.assert_allclose(mapped((1e9, 3e10)), by_numpy, atol=rounding)
        monkeypatch.setattr(global_solver, "_WORST_FOR_SINGLE", 0)
        by_numpy = mapped((3e10, 3e10))
    np.testing.assert_allclose(mapped((1e9, 3e10)), by_numpy, atol=1e-9)
    assert calls


def blas_counts():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


@pytest.mark.parametrize("has_threadpoolctl", [True, False])
def test_overlapping_jobs_put_the_blas_threads_back(monkeypatch, has_threadpoolctl):
    if not has_threadpoolctl:
        monkeypatch.setattr(blas_threads, "controls", blas_threads._own_controls)
    first, second = machine.single_threaded_blas(), machine.single_threaded_blas()
    with threadpool_limits(2, "blas"):
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert blas_counts() == {1}
        second.__exit__(None, None, None)
        assert blas_counts() == {2}


GIB = 1 << 30
CONTAINERS = {
    "version 2": ("0::/", {"cpu.max": "150000 100000", "memory.max": GIB}, 2, GIB),
    "version 2, limited from above": (
        "0::/jobs/ours",
        {"jobs/cpu.max": "300000 100000", "jobs/ours/cpu.max": "max 100000", "jobs/memory.max": GIB},
        3,
        GIB,
    ),
    "version 1": (
        "4:memory:/docker/a1\n3:cpu,cpuacct:/docker/a1\n0::/docker/a1",
        {"cpu/cpu.cfs_quota_us": 50000, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 2 * GIB},
        1,
        2 * GIB,
    ),
    "version 1, no limits": (
        "4:memory:/\n3:cpu,cpuacct:/",
        {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 2**63 - 4096},
        64,
        256 * GIB,
    ),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_limits_of_a_container(monkeypatch, tmp_path, kind):
    membership, files, cores, memory = CONTAINERS[kind]
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(container, "_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_visible_cores", lambda: 64)
    monkeypatch.setattr(machine, "_physical_memory", lambda: 256 * GIB)
    assert (machine.core_count(), machine.memory_budget()) == (cores, memory // 2)
    with threadpool_limits(2, "blas"), machine.blas_within_quota():
        assert blas_counts() == {min(cores, 2)}


def test_the_source_leaves_no_width_or_order_to_the_machine():
    """NumPy's `int` has 32 bits on Windows before version 2, and `argpartition` breaks ties by the processor."""
    for path in [*(ROOT / "geokrige_gis").rglob("*.py"), *(ROOT / "qgis_plugin").rglob("*.py")]:
        found = re.search(r"astype\(int\)|dtype=int\b|np\.int_\b|argpartition\(", path.read_text(encoding="utf-8"))
        assert not found, f"{path.name}: {found[0]}"


def test_groups_split_equal_coordinates_by_their_order():
    points = np.column_stack([np.repeat([5.0, 0.0], [60, 20]), np.zeros(80)])
    assert [rows.tolist() for rows in compact_groups(points, 40)] == [[*range(20), *range(60, 80)], [*range(20, 60)]]


def test_rounding_does_not_choose_among_equally_near_neighbors():
    grid = 500_000 + 7.3 * np.indices((20, 20)).reshape(2, -1).T
    rounded = grid + np.spacing(grid) * np.random.default_rng(0).integers(-2, 3, grid.shape)
    ours, theirs = (PLANE.tree(points).neighbors(points, 7)[1] for points in (grid, rounded))
    np.testing.assert_array_equal(ours, theirs)
    np.testing.assert_array_equal(ours[:, 0], np.arange(400))
