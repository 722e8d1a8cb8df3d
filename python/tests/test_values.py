"""What crosses between Python and Bend, and what is refused."""

import array
import gc
import math
from typing import Any

import numpy as np
import pytest

import bend
from bend import Data

INTEGERS = {
    "u24": (0, 2**24 - 1),
    "i24": (-(2**23), 2**23 - 1),
    "u32": (0, 2**32 - 1),
    "i32": (-(2**31), 2**31 - 1),
    "u64": (0, 2**64 - 1),
    "i64": (-(2**63), 2**63 - 1),
}
DTYPES = {"u24": "u4", "i24": "i4", "f24": "f4", "u32": "u4", "i32": "i4", "f32": "f4"}
DTYPES |= {"u64": "u8", "i64": "i8", "f64": "f8"}
TYPES = {name: name for name in DTYPES} | {f"array_{name}": f"Array({name})" for name in DTYPES}
TYPES |= {
    "text": "String",
    "nothing": "None",
    "untyped": "Any",
    "words": "List(String)",
    "table": "List((String, List(u32)))",
    "triple": "(u32, f64, String)",
    "nested": "(u32, (u32, u32))",
    "grid": "Array(Array(f64))",
    "names": "Array(String)",
    "arrays": "(Array(f32), List(Array(u32)))",
    "maybe": "Maybe(u24)",
    "points": "Array(Point)",
}
OTHERS = """
object Point { x: f64, y: f64 }

def shown(x):
  return show(x)

def plus_one(x):
  return x + 1

def squares(n: u32) -> Array(u32):
  return Array/tabulate(n, lambda i: i * i)

def zero_first(a: Array(f64)) -> Array(f64):
  a[0] = 0.0
  return a

def widths(m: Maybe(u24)) -> u24:
  match m:
    case Maybe/Some:
      return m.value + 16777215
    case Maybe/None:
      return 0

def apply(f: u24 -> u24) -> u24:
  return f(1)

def closure():
  return [lambda x: x]
"""


@pytest.fixture(scope="module")
def program() -> bend.Program:
    """`same_NAME` gives back its argument, which is of the type `TYPES[NAME]`."""
    identities = (f"def same_{name}(x: {ty}) -> {ty}:\n  return x\n" for name, ty in TYPES.items())
    return bend.compile("\n".join(identities) + OTHERS)


@pytest.mark.parametrize("ty", INTEGERS)
def test_an_integer_crosses_exactly_when_it_fits(program: bend.Program, ty: str) -> None:
    same, (least, most) = program[f"same_{ty}"], INTEGERS[ty]
    assert [same(least), same(most), same(True), same(np.int8(7)), same(np.True_)] == [least, most, 1, 7, 1]
    assert type(same(1)) is int
    for number in least - 1, most + 1, 10**400:
        with pytest.raises(OverflowError, match=f"argument x: .* does not fit in {ty}"):
            same(number)


def test_a_float_is_rounded_to_its_type(program: bend.Program) -> None:
    assert program.same_f64(0.1) == 0.1
    assert program.same_f32(0.1) == float(np.float32(0.1))
    assert program.same_f24(0.1) == pytest.approx(0.1, rel=2**-16)
    assert repr(program.same_f64(3)) == "3.0"
    assert program.same_f32(-math.inf) == -math.inf
    assert math.isnan(program.same_f24(math.nan))
    for ty, number in ("f32", 1e39), ("f24", -1e39), ("f64", 10**400):
        with pytest.raises(OverflowError):
            program[f"same_{ty}"](number)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("text", ""),
        ("text", "naïve \0 🦀"),
        ("nothing", None),
        ("words", []),
        ("words", ["a", "", "bc"]),
        ("table", [("a", [1, 2**32 - 1]), ("b", [])]),
        ("triple", (1, 0.5, "x")),
        ("nested", (1, (2, 3))),
        ("names", ["a", "b"]),
        ("maybe", Data("Maybe/Some", 3)),
        ("maybe", Data("Maybe/None")),
        ("points", [Data("Point", 0.1, 0.2), Data("Point", 1.0, 2.0)]),
        ("untyped", (-(2**63), 0.1, "s", None, (1, 2, 3), ((1, 2), 3), [[1]], Data("Maybe/Some", [1]))),
    ],
)
def test_a_value_comes_back_as_it_went(program: bend.Program, name: str, value: object) -> None:
    assert repr(program[f"same_{name}"](value)) == repr(value)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("u32", 1.0, "x: expected u32, found float"),
        ("u32", "1", "expected u32, found str"),
        ("u32", np.arange(1), "expected u32, found ndarray"),
        ("f64", None, "expected f64, found NoneType"),
        ("f64", np.complex64(1), "expected f64, found complex64"),
        ("text", b"a", "expected a string, found bytes"),
        ("text", "\ud800", "lone surrogate"),
        ("nothing", 0, "expected None, found int"),
        ("words", "abc", "expected a list, found str"),
        ("words", {"a"}, "expected a list, found set"),
        ("table", [("a", [1]), ("b", [1, 2, "c"])], r"x\[1\]\[1\]\[2\]: expected u32, found str"),
        ("triple", (1, 2.0), "expected a tuple of 3 items, found one of 2"),
        ("triple", [1, 2.0, ""], "expected a tuple, found list"),
        ("untyped", (1,), "2 or more items"),
        ("untyped", {}, "found dict"),
        ("untyped", Data("Nope"), "no constructor named `Nope`"),
        ("maybe", 3, "expected Maybe, as a bend.Data, found int"),
        ("maybe", Data("Point", 1, 2), "expected Maybe, found `Point`"),
        ("maybe", Data("Maybe/Some"), "has 1 field"),
        ("array_u32", np.ones(2), "expected u32, found float"),
        ("array_f64", np.ones((2, 2)), r"x\[0\]: expected f64, found ndarray"),
        ("array_f64", np.array(1.0), "expected an array, found ndarray"),
        ("array_f64", np.ones(2, complex), "expected f64, found complex128"),
        ("array_i64", np.zeros(2, "datetime64[s]"), "expected i64, found datetime64"),
    ],
    ids=ascii,
)
def test_a_value_of_another_type_is_refused(program: bend.Program, name: str, value: object, message: str) -> None:
    with pytest.raises(TypeError, match=message):
        program[f"same_{name}"](value)


def test_functions_do_not_cross(program: bend.Program) -> None:
    with pytest.raises(TypeError, match="a function cannot be passed"):
        program.apply(abs)
    with pytest.raises(TypeError, match="the result holds a function"):
        program.closure()


def test_depth_is_limited_and_length_is_not(program: bend.Program) -> None:
    deep: list[Any] = []
    for _ in range(990):
        deep = [deep]
    back, depth = program.same_untyped(deep), 0
    while back:
        back, depth = back[0], depth + 1
    assert depth == 990
    endless: list[Any] = []
    endless.append(endless)
    for value in endless, (0,) * 100_000:
        with pytest.raises(TypeError, match="nests more than 1000 deep"):
            program.same_untyped(value)
    assert program.same_untyped(range(20_000)) == list(range(20_000))


def test_with_no_declared_type_a_number_keeps_its_own(program: bend.Program) -> None:
    assert program.plus_one(2**40) == 2**40 + 1
    assert program.plus_one(0.1) == 1.1
    assert program.plus_one(np.uint32(2**32 - 1)) == 0
    assert program.shown(np.float32(0.1)) == "0.1"
    with pytest.raises(OverflowError):
        program.plus_one(2**63)


def test_a_field_takes_the_type_that_its_variable_stands_for(program: bend.Program) -> None:
    assert program.widths(Data("Maybe/Some", 2)) == 1


def test_the_prelude_takes_any_float_or_integer_where_it_says_so(program: bend.Program) -> None:
    assert program["Math/sqrt"](2) == math.sqrt(2)
    assert program["Array/get"](np.array([0.1, 0.2]), 1) == 0.2
    with pytest.raises(TypeError, match="expected an integer, found float"):
        program["Array/get"](np.ones(2), 1.0)


@pytest.mark.parametrize("ty", DTYPES)
@pytest.mark.parametrize("length", [0, 1, 5001])
def test_an_array_comes_back_with_its_type(program: bend.Program, ty: str, length: int) -> None:
    given = (np.arange(length) - (0 if ty[0] == "u" else 7)).astype(DTYPES[ty])
    np.testing.assert_array_equal(program[f"same_array_{ty}"](given), given, strict=True)


@pytest.mark.parametrize(
    "given",
    [
        *(np.arange(5).astype(dtype) for dtype in ["?", "u1", "i1", "u2", "i2", "u4", "i8", "f2", "f4", ">f8", "O"]),
        np.arange(9000.0)[::-3],
        np.arange(12.0).reshape(3, 4)[:, 1],
        np.broadcast_to(1.5, 4),
        np.frombuffer(bytes(1) + np.arange(3.0).tobytes(), offset=1),
        array.array("d", [1, 2]),
        [1, 2.5],
        range(3),
        [],
    ],
)
def test_any_row_of_numbers_becomes_the_declared_array(program: bend.Program, given: Any) -> None:
    np.testing.assert_array_equal(program.same_array_f64(given), np.array(given, np.float64), strict=True)


@pytest.mark.parametrize(
    ("ty", "given"),
    [
        ("u24", np.array([1, 2**24], "u4")),
        ("u64", np.array([1, -1])),
        ("f32", np.array([1, 1e39])),
        ("i32", [1, 2**31]),
    ],
)
def test_an_item_that_does_not_fit_is_named(program: bend.Program, ty: str, given: object) -> None:
    with pytest.raises(OverflowError, match=rf"x\[1\]: .* does not fit in {ty}"):
        program[f"same_array_{ty}"](given)


def test_bytes_stay_bytes(program: bend.Program) -> None:
    given = bytes(range(251)) * 9
    assert program.same_array_u24(given).tobytes() == given
    assert program["String/from_bytes"]("né".encode()) == "né"


def test_arrays_cross_inside_other_values(program: bend.Program) -> None:
    first, [second] = program.same_arrays((np.array([0.5]), [np.array([1, 2])]))
    assert (first.tolist(), first.dtype, second.tolist(), second.dtype) == ([0.5], "f4", [1, 2], "u4")
    assert [row.tolist() for row in program.same_grid(np.eye(2))] == [[1, 0], [0, 1]]
    assert program.same_untyped(np.ones(2, "f4")).dtype == "f4"


def test_bend_does_not_change_an_argument(program: bend.Program) -> None:
    given = np.ones(2)
    assert (program.zero_first(given).tolist(), given.tolist()) == ([0, 1], [1, 1])


def test_a_result_is_not_copied_again_and_outlives_later_calls(program: bend.Program) -> None:
    squares = program.squares(1000)
    assert squares.flags.writeable
    assert not squares.flags.owndata
    view = squares[10:12]
    del squares
    gc.collect()
    program.same_array_u32(np.zeros(1000, "u4"))
    assert view.tolist() == [100, 121]
    assert program.squares(0).dtype == "u4"
