"""Times three array programs in Bend, NumPy and Numba, and a trivial call. It prints a Markdown table.

Each way runs in a new process. Its first call includes compiling, but not importing. Later calls are the best of
several. The three answers must agree.
"""

import argparse
import math
import multiprocessing
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

import bend

Array = NDArray[Any]
PROGRAMS = Path(__file__).resolve().parents[2] / "benches/programs/arrays"
CELLS = 512 * 512
U24 = 1 << 24


def hashed(x: Array) -> Array:
    y = (x ^ (x >> np.uint32(15))) * np.uint32(2654435761)
    mixed: Array = y ^ (y >> np.uint32(13))
    return mixed


def numpy_matmul(n: int) -> int:
    indices = np.arange(n * n, dtype=np.uint32)
    a, b = ((hashed(indices + np.uint32(seed)) % 8).astype(np.float32).reshape(n, n) for seed in (1, 77777777))
    return int(hashed((a @ b).astype(np.uint32)).sum()) % U24


def numpy_heat(steps: int) -> int:
    grid: Array = (hashed(np.arange(CELLS, dtype=np.uint32)) % 100).astype(np.float32)
    for _ in range(steps * 2):
        around = np.roll(grid, -1) + np.roll(grid, 1) + np.roll(grid, -512) + np.roll(grid, 512)
        grid = grid * 0.5 + around * 0.125
    return int(grid.astype(np.uint32).sum()) % U24


def numpy_spectral(n: int) -> int:
    """It keeps the matrix, as one would in NumPy, where the others compute each entry as they need it."""
    i, j = np.ogrid[:n, :n]
    matrix = 1.0 / ((i + j) * (i + j + 1) // 2 + i + 1)
    u = v = np.ones(n)
    for _ in range(20):
        v, u = u, (matrix @ u) @ matrix
    return int(math.sqrt((u @ v) / (v @ v)) * 1e7)


# Numba compiles each of these at its first call.
serial: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.njit
parallel: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.njit(parallel=True)


@serial
def hash_one(number: int) -> int:
    x = number & 0xFFFFFFFF
    y = ((x ^ (x >> 15)) * 2654435761) & 0xFFFFFFFF
    return y ^ (y >> 13)


@parallel
def numba_matmul(n: int) -> int:
    a, b = np.empty(n * n, np.float32), np.empty(n * n, np.float32)
    for i in numba.prange(n * n):
        a[i], b[i] = hash_one(np.int64(i) + 1) % 8, hash_one(np.int64(i) + 77777777) % 8
    total = 0
    for row in numba.prange(n):
        for column in range(n):
            dot = np.float32(0)
            for k in range(n):
                dot += a[row * n + k] * b[k * n + column]
            total += hash_one(int(dot))
    return total % U24


@parallel
def numba_heat(steps: int) -> int:
    grid, spare, mask = np.empty(CELLS, np.float32), np.empty(CELLS, np.float32), CELLS - 1
    for i in numba.prange(CELLS):
        grid[i] = hash_one(np.int64(i)) % 100
    for _ in range(steps * 2):
        for cell in numba.prange(CELLS):
            at = np.int64(cell)
            around = grid[(at + 1) & mask] + grid[(at - 1) & mask] + grid[(at + 512) & mask] + grid[(at - 512) & mask]
            spare[at] = grid[at] * np.float32(0.5) + around * np.float32(0.125)
        grid, spare = spare, grid
    return int(grid.astype(np.int64).sum()) % U24


@parallel
def multiplied(u: Array, is_transposed: bool) -> Array:
    product = np.empty(len(u))
    for row in numba.prange(len(u)):
        i, total = np.int64(row), 0.0
        for j in range(len(u)):
            total += 1.0 / ((i + j) * (i + j + 1) // 2 + (j if is_transposed else i) + 1) * u[j]
        product[i] = total
    return product


@serial
def numba_spectral(n: int) -> int:
    u = v = np.ones(n)
    for _ in range(20):
        v, u = u, multiplied(multiplied(u, False), True)
    return int(math.sqrt((u * v).sum() / (v * v).sum()) * 1e7)


class Case(NamedTuple):
    sizes: dict[str, int]
    numpy: Callable[[int], int]
    numba: Callable[[int], int]


CASES = {
    "matmul": Case({"small": 20, "medium": 300, "large": 1000}, numpy_matmul, numba_matmul),
    "heat": Case({"small": 1, "medium": 50, "large": 1000}, numpy_heat, numba_heat),
    "spectral": Case({"small": 20, "medium": 800, "large": 5000}, numpy_spectral, numba_spectral),
}
WAYS = ("Bend", "NumPy", "Numba")


def measure(name: str, way: str, size: int, repeats: int) -> tuple[int, float, float]:
    """The answer, and the seconds of the first call and of the best later one."""
    start = time.perf_counter()
    if way == "Bend":
        run: Callable[[int], int] = bend.load(PROGRAMS / f"{name}.bend").run
    else:
        run = CASES[name].numpy if way == "NumPy" else CASES[name].numba
    answer = run(size)
    first = time.perf_counter() - start
    return answer, first, min(timeit.repeat(lambda: run(size), number=1, repeat=repeats))


def row(name: str, size: int, repeats: int) -> str:
    measured = []
    for way in WAYS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            measured.append(process.submit(measure, name, way, size, repeats).result())
    answers, firsts, laters = zip(*measured, strict=True)
    # Floats may be added in another order, which can change an answer's last digit.
    if max(answers) - min(answers) > (0 if name == "matmul" else 1):
        raise SystemExit(f"the answers of {name} differ: {dict(zip(WAYS, answers, strict=True))}")
    return " | ".join([f"| `{name}`", str(size), *(f"{seconds * 1000:.1f}" for seconds in firsts + laters)]) + " |"


def microseconds(function: Callable[..., object], *arguments: object) -> float:
    calls = 20_000
    return min(timeit.repeat(lambda: function(*arguments), number=calls, repeat=5)) / calls * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=["small", "medium", "large"], default="large")
    parser.add_argument("--repeats", type=int, default=3, help="how many later calls to make")
    options = parser.parse_args()

    columns = ["Program", "Size", *(f"{way}, {call} (ms)" for call in ("first", "later") for way in WAYS)]
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for name, case in CASES.items():
        print(row(name, case.sizes[options.size], options.repeats), flush=True)

    program = bend.compile("add (a: u32) (b: u32) : u32 = (+ a b)\nsame (a: (Array f64)) : (Array f64) = a")
    print(f"\nA warm call that adds two numbers: {microseconds(program.add, 1, 2):.1f} µs")
    print(f"One that takes and gives an array of 10: {microseconds(program.same, np.ones(10)):.1f} µs")


if __name__ == "__main__":
    main()
