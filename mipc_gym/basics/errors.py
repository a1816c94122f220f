"""The package's errors. Each subclasses the built-in one that a caller would expect."""

import importlib
from types import ModuleType


class InfeasibleError(ValueError):
    """No plan avoids a stock-out, or a heuristic found none; the message says which.

    ``item`` and ``period`` are the indices of the first shortfall, where one can be named. If time
    is what is lacking, ``resource`` is that of the resource.
    """

    def __init__(
        self,
        message: str,
        item: int | None = None,
        period: int | None = None,
        resource: int | None = None,
    ) -> None:
        super().__init__(message)
        self.item = item
        self.period = period
        self.resource = resource


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{error.name or module} is not installed; it comes with the '{extra}' extra. "
            f'In the mipc-gym source folder, run: pip install ".[{extra}]"',
            name=error.name,
        ) from None
