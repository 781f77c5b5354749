"""Lets the jobs of one run share their imports, which take longer than most jobs do.

The workflow starts a server that imports each job's module once. A job hands its arguments and
streams to that server, which forks a process to do the work. The server runs no job itself, so no
job sees another's state. Wherever there is no server, a job just does the work itself.
"""

import atexit
import fcntl
import json
import os
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

ADDRESS = "MSDG_JOB_SERVER"
"""The environment variable that holds the path of the server's socket."""
STREAMS = (0, 1, 2)
SINGLE_THREADED = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
"""A process with threads cannot safely fork."""


def start_server(path: Path) -> None:
    """Serve the jobs that this process starts, until it ends. Only this user can reach `path`."""
    if sys.platform != "linux":  # the system libraries of macOS do not survive a fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        path.unlink(missing_ok=True)
        listener.bind(str(path))
        path.chmod(0o600)
        listener.listen(socket.SOMAXCONN)
        script = Path(__file__).with_name("start.py")
        server = subprocess.Popen(
            [sys.executable, "-P", script, "--serve", str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | SINGLE_THREADED,
        )
        atexit.register(path.absolute().unlink, missing_ok=True)
        atexit.register(server.communicate)  # closes its input, and waits for it
        os.environ[ADDRESS] = str(path)


def hand_over(words: Sequence[str]) -> int | None:
    """Have the server run a job. Returns its exit status, or None if no server took it."""
    request = {"words": words, "folder": os.getcwd(), "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            socket.send_fds(connection, [b"."], STREAMS)
            connection.sendall(json.dumps(request).encode() + b"\n")
            if not connection.recv(1):
                return None
        except (KeyError, OSError):
            return None
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the worker gets Ctrl-C too, and answers it
        if status := connection.recv(1):
            return status[0]
    print("msdg: the job was killed, or crashed without a message", file=sys.stderr)
    return 1


def serve(descriptor: int, load: Callable[[str], object], run: Callable[..., int]) -> None:
    """Take jobs until standard input closes.

    Parameters
    ----------
    descriptor
        The file descriptor of the listening socket.
    load
        Imports the job of a name.
    run
        Runs a job, given its name and options, and returns its exit status.
    """
    with suppress(KeyboardInterrupt), socket.socket(fileno=descriptor) as listener:
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as connection, suppress(OSError, ValueError):
                streams = socket.recv_fds(connection, 1, len(STREAMS))[1]
                with connection.makefile("rb") as reader:
                    request = json.loads(reader.readline())
                with suppress(Exception):  # the worker will meet the same error, and log it
                    load(request["words"][0])
                if os.fork() == 0:
                    listener.close()
                    _work(connection, streams, run, **request)
                for stream in streams:
                    os.close(stream)
            _reap(os.WNOHANG)
    _reap(0)


def _work(
    connection: socket.socket,
    streams: list[int],
    run: Callable[..., int],
    words: list[str],
    folder: str,
    environment: dict[str, str],
) -> NoReturn:
    """Take the place of the process that asked, and end if that one is killed."""
    try:
        for given, own in zip(streams, STREAMS, strict=True):
            os.dup2(given, own)
            os.close(given)
        # The old object remembers what kind of file it wrote to.
        sys.stdout = os.fdopen(1, "w", encoding=sys.stdout.encoding, closefd=False)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        # If the other end closes, the system sends SIGIO, which ends a process.
        fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
        connection.sendall(b".")
        connection.sendall(bytes([run(*words)]))
    finally:
        os._exit(0)


def _reap(options: int) -> None:
    """Collect the workers that have ended, so that their time counts as the workflow's."""
    with suppress(ChildProcessError, KeyboardInterrupt):
        while os.waitpid(-1, options)[0]:
            pass
