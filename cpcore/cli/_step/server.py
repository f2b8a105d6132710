"""Loads what most steps need, and forks a process for each client. It lives as long as the workflow."""

import atexit
import marshal
import os
import secrets
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module

from cpcore.cli._main import main, prepare_process
from cpcore.cli._step.client import ADDRESS_VARIABLE, is_same_user

_LOADED = (
    "cpcore.cli._step._running",
    "cpcore.pipeline.steps.coverage",
    "cpcore.pipeline.steps.describe",
    "cpcore.pipeline.steps.segment",
    "cpcore.pipeline.steps.peaks",
    "cpcore.pipeline.steps.joint",
)


@cache
def start_server() -> subprocess.Popen[bytes] | None:
    """For the jobs that this process starts from now on. They do without if it fails."""
    # Names with accents need an interpreter that was started for them.
    if sys.platform != "linux" or sys.getfilesystemencoding() == "ascii":
        return None
    address = f"cpcore-{secrets.token_hex(16)}"
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{address}")
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", "-m", "cpcore.cli._step.server", str(listener.fileno())]
        quiet = subprocess.DEVNULL
        server = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, pass_fds=[listener.fileno()]
        )
        os.environ[ADDRESS_VARIABLE] = address
        atexit.register(_stop, server)
        return server
    return None


def _stop(server: subprocess.Popen[bytes]) -> None:
    with server:
        server.kill()


def _next_job(listener: socket.socket) -> socket.socket | None:
    """Returns in each forked process with its client; and in the server with None, once its input has closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while select.select([listener, sys.stdin], [], [])[0] == [listener]:
        connection, _ = listener.accept()
        if is_same_user(connection) and os.fork() == 0:
            listener.close()
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()
    return None


def _end_with(connection: socket.socket) -> None:
    """Snakemake stops a job by killing its client."""
    with suppress(OSError):
        connection.recv(1)
    os.kill(os.getpid(), signal.SIGTERM)


def _run_job(connection: socket.socket) -> None:
    head, streams, _, _ = socket.recv_fds(connection, 4, 3)
    request = connection.recv(struct.unpack("I", head)[0], socket.MSG_WAITALL)
    arguments, folder, environment = marshal.loads(request)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    connection.sendall(b"\0")
    threading.Thread(target=_end_with, args=(connection,), daemon=True).start()
    code = main(arguments)
    sys.stdout.flush()
    # The client now ends, and libraries may still have helpers to stop.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    connection.sendall(bytes([code]))


if __name__ == "__main__":
    prepare_process()
    for name in _LOADED:
        import_module(name)
    if client := _next_job(socket.socket(fileno=int(sys.argv[1]))):
        _run_job(client)
