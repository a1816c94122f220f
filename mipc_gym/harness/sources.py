"""A user's Python files, gathered on one machine and made importable on another."""

import ast
import contextlib
import importlib
import importlib.util
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

_OURS = ("mipc_gym", "controllers")


@dataclass(frozen=True)
class Sources:
    """A controller's own file, if it has one, and the local modules and packages that it needs.

    Paths are text with forward slashes, since a worker may run another system.
    """

    folders: tuple[str, ...]  # where imports are found
    files: dict[tuple[int, str], bytes]  # by the number of their folder, and their path within it
    modules: frozenset[str]  # the top-level names that they provide
    main: tuple[int, str] | None

    @classmethod
    def gather(cls, folders: list[Path], main: Path | None, module: str) -> "Sources":
        def key(file: Path) -> tuple[int, str]:
            number = max(i for i, folder in enumerate(folders) if file.is_relative_to(folder))
            return number, file.relative_to(folders[number]).as_posix()

        files = {} if main is None else {key(main): main.read_bytes()}
        # What is loaded shows imports by a computed name; the text shows those yet to happen.
        wanted = {name.partition(".")[0] for name in (module, *sys.modules)}
        wanted.update(*map(_imports, files.values()))
        seen: set[str] = set()
        modules = set()
        while wanted:
            seen.add(name := wanted.pop())
            for file in _files_of(name, folders):
                modules.add(name)
                files[key(file)] = source = file.read_bytes()
                wanted |= _imports(source) - seen
        places = tuple(folder.as_posix() for folder in folders)
        return cls(places, files, frozenset(modules), None if main is None else key(main))

    def install(self) -> Path | None:
        """Let this process import the modules. Return where the controller's own file is."""
        folders = _worker.install(self)
        return None if self.main is None else folders[self.main[0]] / self.main[1]

    def contradicts(self, other: "Sources") -> bool:
        """Whether the two mean different things by the name of some module."""
        return any(self._text(name) != other._text(name) for name in self.modules & other.modules)

    def _text(self, module: str) -> dict[str, bytes]:
        return {
            path: source
            for (_, path), source in self.files.items()
            if path == f"{module}.py" or path.startswith(f"{module}/")
        }


def is_local(name: str, folders: list[Path]) -> bool:
    """Whether importing this top-level name finds a user's code directly in one of the folders."""
    return bool(_locations(name, folders))


def _locations(name: str, folders: list[Path]) -> list[Path]:
    try:
        spec = None if name in (*_OURS, "__main__") else importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = map(Path, spec.submodule_search_locations or [spec.origin or ""])
    return [place for place in places if place.parent in folders and place.stem == name]


def _files_of(name: str, folders: list[Path]) -> Iterator[Path]:
    for place in _locations(name, folders):
        files = place.rglob("*.py") if place.is_dir() else [place]
        yield from (file for file in files if file.suffix == ".py" and file.is_file())


def _imports(source: bytes) -> set[str]:
    names = []
    with contextlib.suppress(SyntaxError, ValueError):  # A package may hold a file that never runs.
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}


@dataclass(frozen=True, eq=False)
class _Finder:
    """Finds these modules ahead of a worker's own, perhaps older, copies, and hides no others."""

    modules: frozenset[str]
    folders: list[str]

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        spec = PathFinder.find_spec(name, self.folders)
        if spec is not None and spec.submodule_search_locations is not None:
            # Without an __init__.py, a package would otherwise look for its parts on sys.path.
            spec.submodule_search_locations = list(spec.submodule_search_locations)
        return spec


class _Worker:
    """The sources that this process has been given. It may outlive a run, and their next edit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._installed: list[tuple[Sources, list[Path]]] = []
        self._undo = contextlib.ExitStack()

    def install(self, sources: Sources) -> list[Path]:
        with self._lock:
            for known, folders in self._installed:
                if known == sources:
                    return folders
            if any(sources.contradicts(known) for known, _ in self._installed):
                self._forget()
            folders = self._folders(sources)
            finder = _Finder(sources.modules, [str(folder) for folder in folders])
            sys.meta_path.insert(0, finder)
            self._undo.callback(sys.meta_path.remove, finder)
            importlib.invalidate_caches()
            self._installed.append((sources, folders))
            return folders

    def _folders(self, sources: Sources) -> list[Path]:
        """The originals if this machine has them, since data may lie there too. Else a copy."""
        folders = [Path(folder) for folder in sources.folders]
        files = sources.files.items()
        with contextlib.suppress(OSError):
            if all((folders[i] / path).read_bytes() == source for (i, path), source in files):
                return folders
        copy = Path(self._undo.enter_context(TemporaryDirectory(prefix="mipc-gym-")))
        folders = [copy / str(i) for i in range(len(folders))]
        for (i, path), source in files:
            (folders[i] / path).parent.mkdir(parents=True, exist_ok=True)
            (folders[i] / path).write_bytes(source)
        return folders

    def _forget(self) -> None:
        """All at once, since a module that has not changed may hold on to one that has."""
        modules = {name for sources, _ in self._installed for name in sources.modules}
        for name in list(sys.modules):
            if name.partition(".")[0] in modules:
                del sys.modules[name]
        self._installed.clear()
        self._undo.close()


_worker = _Worker()
