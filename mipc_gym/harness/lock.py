"""Keeps a second run out of a results folder."""

import os
import threading
from pathlib import Path

import fasteners

# The system's lock belongs to a process. So forked children do not inherit it, and it ends when
# the process does. But it would let that process in twice, which this table prevents.
_holders: dict[tuple[int, int, int], "FolderLock"] = {}


class FolderLock:
    """Held from its making until ``release``, or until the process ends, however that happens."""

    def __init__(self, folder: Path) -> None:
        busy = ValueError(f"another run is writing to {folder}")
        status = folder.stat()  # The same for every spelling of the path.
        self._key = os.getpid(), status.st_dev, status.st_ino
        # The file stays: if it were deleted, two runs could each lock a file of that name.
        self._lock = fasteners.InterProcessLock(folder / ".lock")
        if _holders.setdefault(self._key, self) is not self:
            raise busy
        try:
            if not self._lock.acquire(blocking=False):
                raise busy
        except threading.ThreadError:  # Some network file systems have no locks.
            pass
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        if _holders.get(self._key) is not self:
            return
        try:
            if self._lock.acquired:
                self._lock.release()
            elif self._lock.lockfile is not None:
                self._lock.lockfile.close()  # Closed later, it would end a later run's lock.
        finally:
            del _holders[self._key]
