from collections.abc import Callable
from typing import Any, TypeAlias

# From a function's name, the back end, the threads and the memory, to its parameters' names and what calls it.
Find: TypeAlias = Callable[[str, str, int | None, int | None], tuple[list[str | None], Callable[..., Any]]]

def compile(
    path: str | None, content: bytes, imports: dict[str, bytes] | None, /
) -> tuple[dict[str, bytes], list[str], list[str], Find]:
    """Compiles a file's content. With no `imports`, it reads them from the disk.

    It gives the imports, the warnings, the names of the program's own functions, and what finds any function.
    """
