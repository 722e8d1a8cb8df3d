"""Programs and their functions."""

import functools
import inspect
import keyword
import operator
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from bend import _native
from bend._errors import CompileError, CompileWarning

Backend = Literal["cpu", "gpu", "gpu-only"]


class _Options(NamedTuple):
    backend: Backend
    threads: int | None
    memory: int | None


class _Recipe(NamedTuple):
    """All that it takes to make a program again."""

    path: str | None
    content: bytes
    imports: tuple[tuple[str, bytes], ...]
    options: _Options


def compile(
    source: str, *, backend: Backend = "cpu", threads: int | None = None, memory: int | None = None
) -> "Program":
    """Compiles text in either syntax. Imports are looked for in the current folder.

    `backend` is "cpu"; "gpu", where the CPU takes what it is faster at, or all if there is no GPU; or "gpu-only".
    `threads` is how many CPU threads a call may use, and `memory` how many bytes of heap.
    """
    if not isinstance(source, str):
        raise TypeError(f"the source must be a str, not {type(source).__name__}; bend.load() takes a path")
    return _new_program(None, source.encode(), _Options(backend, threads, memory))


def load(
    path: str | os.PathLike[str], *, backend: Backend = "cpu", threads: int | None = None, memory: int | None = None
) -> "Program":
    """Compiles a file. Imports are looked for beside it. The options are those of `compile`."""
    return _new_program(os.fspath(path), Path(path).read_bytes(), _Options(backend, threads, memory))


def _new_program(path: str | None, content: bytes, options: _Options) -> "Program":
    if options.backend not in get_args(Backend):
        raise ValueError(f"backend must be one of {get_args(Backend)}, not {options.backend!r}")
    for name, count in ("threads", options.threads), ("memory", options.memory):
        if count is not None and not 0 < operator.index(count) < 2**63:
            raise ValueError(f"{name} must be positive and under 2**63, not {count}")
    program = Program(path, content, None, options)
    for warning in program._warnings:
        warnings.warn(warning, CompileWarning, stacklevel=3)
    return program


class Program:
    """A checked program, from `compile` or `load`. Its functions are its attributes, and also its items by name.

    Threads may share it. Its pickle holds its source and that of its imports.
    """

    # Without this, `__getitem__` would make it look like a sequence.
    __iter__ = None

    def __init__(self, path: str | None, content: bytes, imports: dict[str, bytes] | None, options: _Options) -> None:
        imports, self._warnings, self._names, self._find = _native.compile(path, content, imports)
        self._recipe = _Recipe(path, content, tuple(imports.items()), options)
        self._functions: dict[str, Function] = {}

    def __getitem__(self, name: str) -> "Function":
        """A function of the program, its imports or the prelude, such as `program["List/sum"]`."""
        if name not in self._functions:
            try:
                parameters, call = self._find(name, *self._recipe.options)
            except CompileError as error:
                raise KeyError(str(error)) from None
            self._functions.setdefault(name, Function(self._recipe, name, parameters, call))
        return self._functions[name]

    def __getattr__(self, name: str) -> "Function":
        if name.startswith("__"):
            raise AttributeError(name)
        try:
            function = self[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None
        # From now on Python finds it without this method.
        setattr(self, name, function)
        return function

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *filter(str.isidentifier, self._names)})

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_program, (self._recipe,)

    def __repr__(self) -> str:
        return f"<bend.Program {self._recipe.path or '<source>'} on {self._recipe.options.backend}>"


@functools.lru_cache(maxsize=8)
def _restore_program(recipe: _Recipe) -> Program:
    """A worker is sent the same program with task after task, and should compile it and warm it up only once."""
    return Program(recipe.path, recipe.content, dict(recipe.imports), recipe.options)


def _restore_function(recipe: _Recipe, name: str) -> "Function":
    return _restore_program(recipe)[name]


class Function:
    """A function of a `Program`. Its first call compiles it."""

    def __init__(self, recipe: _Recipe, name: str, parameters: list[str | None], call: Callable[..., Any]) -> None:
        # To hold the program would make a cycle, and leave its heaps and threads waiting for the garbage collector.
        self._recipe, self._call = recipe, call
        self.__name__ = name
        self.__signature__ = _signature(parameters)

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        """Converts the arguments to their declared types, and waits for the result without the interpreter's lock."""
        if named:
            arguments = self.__signature__.bind(*arguments, **named).args
        return self._call(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_function, (self._recipe, self.__name__)

    def __repr__(self) -> str:
        return f"<bend.Function {self.__name__}{self.__signature__}>"


def _signature(names: list[str | None]) -> inspect.Signature:
    """Parameters go by position alone, unless each has a name of its own that Python can spell."""
    usable = [name for name in dict.fromkeys(names) if name and name.isidentifier() and not keyword.iskeyword(name)]
    if usable == names:
        return inspect.Signature([inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in usable])
    places = range(1, len(names) + 1)
    return inspect.Signature([inspect.Parameter(f"_{place}", inspect.Parameter.POSITIONAL_ONLY) for place in places])
