"""One round of imports for all the jobs of a local run.

Importing pandas, numba and the rest takes longer than most jobs do. So on Linux one process imports them while
Snakemake starts, and forks for each job. A job still has a process of its own, and the script that Snakemake started
only waits for it. Without a server, as on a cluster's node, that script runs the job itself.

The fork server of `multiprocessing` would not do: it serves only its parent, and only after all its imports.
"""

import gc
import json
import os
import select
import socket
import struct
import subprocess
import sys
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import import_module

_ADDRESS = "SUNSIZE_FORK_SERVER"  # the environment variable that tells a job's script where the server is
_ALWAYS_NEEDED = ("pandas", "pyarrow.parquet", "sunsize.pipeline.job", "sunsize.pipeline.run_cases", "duckdb")
# Snakemake sets these for each job, and libraries read them as they are imported.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
_STARTED, _SUCCEEDED, _FAILED = b"s", b"0", b"1"


@cache
def start() -> "tuple[subprocess.Popen[bytes], str] | None":
    """The server and its address. It ends when this process does, which closes its standard input."""
    if sys.platform != "linux":  # elsewhere a fork is unsafe or unknown
        return None
    address = f"sunsize-{os.urandom(16).hex()}"
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{address}")  # an abstract address leaves no file behind
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
        )
        return server, address
    return None


def offer(modules: Iterable[str]) -> None:
    """Let the jobs of this process use the server, which is to import `modules` in this order."""
    if started := start():
        server, os.environ[_ADDRESS] = started
        assert server.stdin
        with suppress(OSError):
            server.stdin.write("".join(f"{module}\n" for module in modules).encode())


def run_as_script(job_json: str, log: str) -> int:
    """Run a job, in a fork of the server if there is one. Returns the exit status."""
    if address := os.environ.get(_ADDRESS):
        job = json.loads(job_json)
        request = {"job": job_json, "log": log, "modules": job["modules"], "folder": os.getcwd()}  # noqa: PTH109
        with socket.socket(socket.AF_UNIX) as server:
            if _handed_over(server, address, request | {"environment": dict(os.environ)}):
                return int(server.recv(1) != _SUCCEEDED)
    return _run(job_json, log)


def _handed_over(server: socket.socket, address: str, request: object) -> bool:
    try:
        server.connect(f"\0{address}")
        if not _is_own_user(server):
            return False
        socket.send_fds(server, [b" "], [1, 2])
        server.sendall(json.dumps(request).encode())
        server.shutdown(socket.SHUT_WR)
        return server.recv(1) == _STARTED
    except OSError:
        return False


def _is_own_user(peer: socket.socket) -> bool:
    """An abstract address has no permissions of its own."""
    _, user, _ = struct.unpack("iII", peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return user == os.geteuid()


def _run(job_json: str, log: str) -> int:
    from sunsize.pipeline.job import run_logged

    return run_logged(job_json, log)


def _serve(listener: socket.socket) -> None:
    gc.disable()  # imports make nothing to collect
    waiting, unread = deque(_ALWAYS_NEEDED), b""
    while True:
        ready, _, _ = select.select([0, listener.fileno()], [], [], 0 if waiting else 1)
        if 0 in ready:
            if not (more := os.read(0, 65536)):
                break
            *modules, unread = (unread + more).split(b"\n")
            waiting.extend(module.decode() for module in modules)
        elif listener.fileno() in ready:
            with listener.accept()[0] as script, suppress(OSError, ValueError):
                if _is_own_user(script):
                    _fork_for(script, listener)
        elif waiting:
            _import(waiting.popleft())
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    listener.close()


def _import(module: str) -> None:
    with suppress(Exception):  # the job will meet the same error, and can report it
        import_module(module)
        if "sunsize.compiled" in sys.modules:
            sys.modules["sunsize.compiled"].prepare_numba()


def _fork_for(script: socket.socket, listener: socket.socket) -> None:
    _, streams, _, _ = socket.recv_fds(script, 1, 2)
    try:
        with script.makefile("rb") as text:
            request = json.load(text)
        for module in request["modules"]:
            _import(module)
        gc.freeze()
        if os.fork():
            return
        try:
            gc.enable()
            listener.close()
            for number, stream in enumerate(streams, start=1):
                os.dup2(stream, number)
            os.chdir(request["folder"])
            os.environ.update(request["environment"])
            script.sendall(_STARTED)
            status = _run(request["job"], request["log"])
            sys.stdout.flush()
            sys.stderr.flush()
            script.sendall(_FAILED if status else _SUCCEEDED)
        finally:
            os._exit(0)
    finally:
        for stream in streams:
            os.close(stream)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # tearing the libraries down would take a while, to no purpose
