"""Starts MPI and PETSc without a trace in the signal handlers or the environment of the user's process."""

from __future__ import annotations

import ctypes
import itertools
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_libc = ctypes.PyDLL(None)

# One of these is set in a rank that mpiexec or a batch system has started.
_LAUNCHED = b"OMPI_COMM_WORLD_SIZE", b"PMIX_RANK", b"PMI_RANK"

# A lone process of Open MPI otherwise starts a daemon, probes the networks, and makes a folder that others remove.
_ALONE = {
    b"OMPI_MCA_ess_singleton_isolated": b"1",
    b"OMPI_MCA_orte_create_session_dirs": b"0",
    b"OMPI_MCA_pml": b"ob1",
    b"OMPI_MCA_btl": b"self",
}


@contextmanager
def keeping_signal_handlers() -> Iterator[None]:
    """The signal module knows only Python's handlers, and not those of faulthandler or of other libraries."""
    more_than_a_sigaction = 512
    actions = {number: ctypes.create_string_buffer(more_than_a_sigaction) for number in signal.valid_signals()}
    for number, action in actions.items():
        _libc.sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in actions.items():
            _libc.sigaction(number, action, None)


def _environment() -> dict[bytes, bytes]:
    """What children inherit. os.environ misses the changes that C code makes."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(_libc, "environ")
    lines = itertools.takewhile(bool, (entries[k] for k in itertools.count()))
    return {name: value for name, _, value in (line.partition(b"=") for line in lines)}


@contextmanager
def mpi_environment() -> Iterator[None]:
    """MPI leaves variables behind that make a child process take itself for a rank, and abort in its own MPI_Init()."""
    before = _environment()
    if any(name in before for name in _LAUNCHED):
        yield
        return
    for name in _ALONE.keys() - before.keys():
        os.putenv(name, _ALONE[name])
    try:
        yield
    finally:
        for name in _environment().keys() - before.keys():
            os.unsetenv(name)
