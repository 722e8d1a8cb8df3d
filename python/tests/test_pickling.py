"""Programs in other processes, which have none of their files."""

import pickle
import shutil
from pathlib import Path

import dask.array
import numpy as np
import pytest
from distributed import Client, LocalCluster

import bend

FILES = {
    "app/main.bend": """
from lib/scale import scale
from parts import *
from ../outside import three

def tripled(xs: Array(f64)) -> Array(f64):
  return scale(xs, three)

def inverse(n: u32) -> u32:
  return parts/hundred/hundred / n
""",
    "app/lib/scale.bend": "def scale(xs: Array(f64), by: f64) -> Array(f64):\n  return Array/map(xs, lambda x: x * by)",
    "app/parts/hundred.bend": "def hundred() -> u32:\n  return 100",
    "outside.bend": "def three() -> f64:\n  return 3.0",
}


@pytest.fixture
def program(tmp_path: Path) -> bend.Program:
    """Its files are gone."""
    for name, text in FILES.items():
        path = tmp_path / "source" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    program = bend.load(tmp_path / "source/app/main.bend", threads=1)
    shutil.rmtree(tmp_path / "source")
    return program


def test_a_pickle_holds_the_imports(program: bend.Program) -> None:
    copy = pickle.loads(pickle.dumps(program))
    assert copy is not program
    assert (copy.tripled([1]).tolist(), copy.inverse(4)) == ([3], 25)
    assert pickle.dumps(copy) == pickle.dumps(program)


def test_a_program_that_arrives_again_is_not_compiled_again(program: bend.Program) -> None:
    pickled = pickle.dumps(program.inverse)
    assert pickle.loads(pickled) is pickle.loads(pickled)


def test_text_keeps_its_imports_and_options(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("one.bend").write_text("one = 1")
    pickled = pickle.dumps(bend.compile("from one import one\nmany n = (Array/new n one)", memory=8 << 20))
    Path("one.bend").write_text("one = 2")
    assert pickle.loads(pickled).many(1).tolist() == [1]
    with pytest.raises(bend.OutOfMemoryError):
        pickle.loads(pickled).many(10**7)


def test_data_is_pickled() -> None:
    data = bend.Data("Maybe/Some", [1])
    assert pickle.loads(pickle.dumps(data)) == data


def test_a_dask_cluster_runs_it(program: bend.Program, tmp_path: Path) -> None:
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client:
        assert list(client.run(program.inverse, 5).values()) == [20, 20]
        assert client.gather(client.map(program.inverse, [1, 2, 4])) == [100, 50, 25]
        xs = dask.array.arange(1000.0, chunks=100)
        np.testing.assert_array_equal(xs.map_blocks(program.tripled, dtype=float).compute(), np.arange(1000.0) * 3)
        with pytest.raises(bend.RunError, match="division by zero"):
            client.submit(program.inverse, 0).result()
