"""Ending a command: promptly, and with one message however many MPI ranks met an error."""

import gc
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from ntverify.solver.parallel.mpi import world

_PATIENCE = 3.0  # seconds for which a failed rank waits to see whether all have failed
_DELIVERY = 0.2  # seconds for mpiexec to pass a message on before it kills the job
_STANDARD_ERROR = 2


class Ending:
    """Create it on every rank before the work starts; ``fail`` may then be called on any."""

    def __init__(self) -> None:
        comm = world()
        # Its own communicator, since the healthy ranks may be inside any collective call.
        self._comm = None if comm is None else comm.Dup()

    @property
    def is_parallel(self) -> bool:
        return self._comm is not None

    def fail(self, message: str, status: int) -> NoReturn:
        comm = self._comm
        if comm is None:
            print(message, file=sys.stderr)
            raise SystemExit(status)
        everyone_failed = comm.Ibarrier()
        # Higher ranks wait longer, so that the first to abort is the only one to speak.
        deadline = time.monotonic() + _PATIENCE * (1 + comm.rank / comm.size)
        while not everyone_failed.Test():
            if time.monotonic() > deadline:
                print(f"{message} (on rank {comm.rank})", file=sys.stderr, flush=True)
                time.sleep(_DELIVERY)
                comm.Abort(status)
            time.sleep(0.01)
        if comm.rank == 0:
            print(message, file=sys.stderr, flush=True)
        raise SystemExit(comm.bcast(status))


def abort_on_uncaught_error(comm: Any) -> None:
    """Without this, an error in one rank of a user's script leaves the others waiting for ever."""

    def report_and_abort(*error: Any) -> None:
        sys.__excepthook__(*error)
        sys.stderr.flush()
        time.sleep(_DELIVERY)
        comm.Abort(1)

    if comm is not None and sys.excepthook is sys.__excepthook__:
        sys.excepthook = report_and_abort


def spare_last_collections() -> None:
    """At exit. Python would take half a second to collect the libraries' objects, to no purpose.

    Only a file that the user's code has left open needs that, to be flushed.
    """
    with suppress(OSError):  # where there is no such folder, nothing is spared
        if not any(map(_is_file_for_writing, Path("/dev/fd").iterdir())):
            gc.freeze()


def _is_file_for_writing(descriptor: Path) -> bool:
    """The link itself has the permissions with which its file was opened."""
    is_own_file = int(descriptor.name) > _STANDARD_ERROR and descriptor.is_file()
    return is_own_file and bool(descriptor.lstat().st_mode & stat.S_IWUSR)
