"""The Python forms of values that the native module makes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, init=False, repr=False)
class Data:
    """A value of a `type` or an `object`: its constructor's full name, and its fields in order.

    >>> Data("Maybe/Some", 7).fields
    (7,)
    """

    name: str
    fields: tuple[Any, ...]

    def __init__(self, name: str, *fields: Any) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "fields", fields)

    def __repr__(self) -> str:
        return f"Data({', '.join(map(repr, (self.name, *self.fields)))})"


class _Memory:
    """The base of an array whose items belong to `owner`."""

    def __init__(self, owner: object, interface: dict[str, object]) -> None:
        self.owner = owner
        self.__array_interface__ = interface


def adopt(owner: object, address: int, length: int, dtype: str) -> NDArray[Any]:
    """An array of the items at `address`, which stay there as long as `owner` lives."""
    interface = {"version": 3, "data": (address, False), "shape": (length,), "typestr": "=" + dtype}
    return np.asarray(_Memory(owner, interface))
