"""Public attributes that cannot be given a value which their object would misuse.

Neither descriptor has ``__get__``, so reading costs nothing, and pickles hold plain values.
"""

from collections.abc import Callable
from typing import Any


class _Guard:
    def __init__(self, check: Callable[[Any, str, Any], Any]) -> None:
        self._check = check

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self._name] = self._check(instance, self._name, value)

    def __delete__(self, instance: Any) -> None:
        raise AttributeError(f"the {self._name} of a {type(instance).__name__} cannot be deleted")


def checked(check: Callable[[Any, str, Any], Any]) -> Any:
    """An attribute that holds ``check(instance, name, value)`` for each value it is given."""
    return _Guard(check)


def fixed() -> Any:
    """An attribute that is set once, since the object's arrays are made to fit it."""

    def first(instance: Any, name: str, value: Any) -> Any:
        held = vars(instance).get(name, value)
        if held is not value and not (isinstance(value, int) and held == value):
            kind = type(instance).__name__
            raise AttributeError(f"the {name} of a {kind} cannot be changed; make a new {kind}")
        return held

    return _Guard(first)
