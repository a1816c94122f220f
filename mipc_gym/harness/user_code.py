"""Loads what ``module:attribute`` names, here and again on a worker."""

import contextlib
import importlib
import importlib.util
import sys
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mipc_gym.harness.sources import Sources, is_local


@dataclass
class UserObject:
    """An object from a module that is installed or in the working folder, or from a file's path.

    It travels by value where it can, so that a worker has whatever the module read or drew when it
    was imported here. Some things pickle only by name or not at all, such as a cached function or
    a lock. Then the worker imports the module itself, from the sources that travel too.
    """

    module: str
    attribute: str
    folder: str
    _pickled: bytes | None = None
    _sources: Sources | None = None

    @classmethod
    def load(cls, module: str, attribute: str) -> "UserObject":
        found = cls(module, attribute, str(Path.cwd()))
        for folder in found._search_path():
            if str(folder) not in sys.path:
                sys.path.append(str(folder))  # Last, so that a user's files hide none of ours.
        found.value = found._imported(found._file())
        return found

    @cached_property
    def value(self) -> Any:
        """On a worker this waits for its first use, where an error fails just one controller."""
        assert self._sources is not None
        file = self._sources.install()
        if self._pickled is not None:
            with contextlib.suppress(Exception):  # It names something that only an import gives.
                return cloudpickle.loads(self._pickled)
        return self._imported(file)

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            pickled = cloudpickle.dumps(self.value)
        except Exception:
            pickled = None
        sources = Sources.gather(self._search_path(), self._file(), self.module)
        return UserObject, (self.module, self.attribute, self.folder, pickled, sources)

    def _file(self) -> Path | None:
        name = self.module
        file = Path(self.folder, name if name.endswith(".py") else name.replace(".", "/") + ".py")
        return file if file.is_file() else None

    def _search_path(self) -> list[Path]:
        """A file that is named by its path may import those beside it, as a script may."""
        file = self._file() if self.module.endswith(".py") else None
        return [Path(self.folder)] + ([] if file is None else [file.parent])

    def _imported(self, file: Path | None) -> Any:
        path = self.attribute.split(".")
        module = None if file is None else _execute(file, self._private_name(file))
        if module is None or (self.module == "controllers" and not hasattr(module, path[0])):
            module = importlib.import_module(self.module)
        return reduce(getattr, path, module)

    def _private_name(self, file: Path) -> str:
        """Under this, a user's controllers.py can live beside our package, and import it."""
        name = f"_mipc_gym_user_{file.stem}"
        package = "" if self.module.endswith(".py") else self.module.rpartition(".")[0]
        top = package.partition(".")[0]
        if self._sources is None:
            in_package = bool(top) and is_local(top, [Path(self.folder)])
        else:
            in_package = top in self._sources.modules
            name += "_on_worker"  # Or another pickle could find this import, and mix the two.
        return f"{package}.{name}" if in_package else name  # Relative imports need the package.


def _execute(file: Path, name: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)
    return module
