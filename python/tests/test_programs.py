"""Compiling, finding functions, back ends and errors."""

import doctest
import inspect
import re
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import bend

SOURCE = """
def divide(top: u32, bottom: u32) -> u32:
  return top / bottom

def scaled(xs: Array(f64), factor: f64) -> Array(f64):
  return Array/map(xs, lambda x: x * factor)

def seven():
  return 7

def greet(name: String) -> IO((u24, (u24, u24))):
  with IO:
    * <- IO/print(String/concat("hello ", name))
    return wrap((1, (2, 3)))

count 0 = 0
count n = (+ 1 (count (- n 1)))
"""


@pytest.fixture(scope="module")
def program() -> bend.Program:
    return bend.compile(SOURCE)


@pytest.mark.parametrize("backend", ["cpu", "gpu", "gpu-only"])
def test_each_back_end_runs_fails_and_runs_again(backend: bend.Backend) -> None:
    program = bend.compile(SOURCE, backend=backend, threads=2, memory=64 << 20)
    xs = np.linspace(0, 1, 300)
    np.testing.assert_array_equal(program.scaled(xs, 0.1), xs * 0.1, strict=True)
    with pytest.raises(bend.RunError, match=r"(?s)division by zero.*<source>:3:.*top / bottom"):
        program.divide(1, 0)
    assert program.divide(2**32 - 1, 2) == 2**31 - 1


def test_arguments_go_by_position_or_name(program: bend.Program) -> None:
    assert [program.seven(), program.count(5), program.divide(bottom=2, top=8)] == [7, 5, 4]
    assert str(inspect.signature(program.divide)) == "(top, bottom)"
    for arguments in (1,), (1, 2, 3):
        with pytest.raises(TypeError, match=rf"divide\(\) takes 2 arguments, but was given {len(arguments)}"):
            program.divide(*arguments)
    with pytest.raises(TypeError, match="nope"):
        program.divide(1, 2, nope=3)


def test_functions_are_attributes_and_items(program: bend.Program) -> None:
    assert program.divide is program["divide"]
    assert program["List/reverse"]([1, 2]) == [2, 1]
    assert [name for name in dir(program) if name[0] != "_"] == ["count", "divide", "greet", "scaled", "seven"]
    with pytest.raises(AttributeError, match="did you mean `divide`"):
        program.divid(1, 1)
    with pytest.raises(KeyError, match="no definition named `Internal/kind`"):
        program["Internal/kind"]


def test_a_function_outlives_its_program_and_both_go_at_once() -> None:
    program = bend.compile(SOURCE)
    seven = program.seven
    references = weakref.ref(program), weakref.ref(seven)
    del program
    assert seven() == 7
    del seven
    assert [reference() for reference in references] == [None, None]


def test_io_is_performed(program: bend.Program, capfd: pytest.CaptureFixture[str]) -> None:
    assert program.greet("you") == (1, (2, 3))
    assert capfd.readouterr().out == "hello you"


def test_a_compile_error_names_its_file_and_line(tmp_path: Path) -> None:
    (tmp_path / "bad.bend").write_text("def one() -> u24:\n  return 1.0\n")
    with pytest.raises(bend.CompileError, match=r"bad\.bend:2:10"):
        bend.load(tmp_path / "bad.bend")
    with pytest.raises(FileNotFoundError):
        bend.load(tmp_path / "absent.bend")


def test_the_compilers_warnings_are_pythons() -> None:
    with pytest.warns(bend.CompileWarning, match="<source>:2") as caught:
        bend.compile("f _ = 1\nf 0 = 2")
    assert caught[0].filename == __file__


def test_the_memory_limit_is_a_memory_error() -> None:
    new = bend.compile("", memory=8 << 20)["Array/new"]
    with pytest.raises(MemoryError) as caught:
        new(10**7, 1.0)
    assert isinstance(caught.value, bend.OutOfMemoryError)
    # Far more than the limit passes through, so each call must give its memory back.
    assert all(len(new(10**4, 1.0)) == 10**4 for _ in range(200))


@pytest.mark.parametrize("option", [{"backend": "tpu"}, {"threads": 0}, {"memory": -1}])
def test_a_bad_option_is_refused_at_once(option: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=next(iter(option))):
        bend.compile("", **option)


def test_the_manuals_sessions_are_true() -> None:
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    sessions = "\n".join(re.findall(r"(?s)```pycon\n(.*?)```", manual))
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(sessions, {}, "python.md", None, 0))
    assert results.attempted > 0
    assert results.failed == 0
