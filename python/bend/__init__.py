r"""Call Bend from Python, on every CPU core or any GPU.

>>> import bend
>>> program = bend.compile("def double(n: u32) -> u32:\n  return n * 2")
>>> program.double(21)
42
"""

from bend._errors import BackendError, CompileError, CompileWarning, Error, OutOfMemoryError, RunError
from bend._program import Backend, Function, Program, compile, load
from bend._values import Data

__all__ = [
    "Backend",
    "BackendError",
    "CompileError",
    "CompileWarning",
    "Data",
    "Error",
    "Function",
    "OutOfMemoryError",
    "Program",
    "RunError",
    "compile",
    "load",
]
