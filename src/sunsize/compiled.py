"""The decorators for numba kernels, with a cache that is safe to keep."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features
from numba.core.registry import cpu_target
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Without these the compiler may not turn min and max into single vector instructions. Neither reorders arithmetic.
_FINITE_ARITHMETIC = {"nnan", "nsz"}
_SHARED_KERNELS = ("timeline", "components", "tariffs", "dispatch")  # the packages that a kernel may call into


def _use_widest_vectors() -> None:
    """On Intel's processors the compiler leaves half of each 512-bit register idle unless told otherwise."""
    config: Any = numba.config
    if config.CPU_FEATURES is None and "+avx512f" in (features := get_host_cpu_features()):
        config.CPU_FEATURES = f"{features},-prefer-256-bit"


_use_widest_vectors()


@cache
def prepare_numba() -> None:
    """What numba does before it loads its first kernel, so that forked jobs need not each do it."""
    target: Any = cpu_target
    target.target_context.refresh()


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the machine code for later jobs. Its arguments must hold no NaN."""
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, numba.njit(cache=True, fastmath=_FINITE_ARITHMETIC, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """Compile a small function into each kernel that calls it, so that the kernel's loop can vectorise."""
    return cast(Function, numba.njit(forceinline=True, fastmath=_FINITE_ARITHMETIC, error_model="numpy")(function))


def part(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes no array, in less time than `inlined` takes."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(fastmath=_FINITE_ARITHMETIC, error_model="numpy", **options)(function))


@cache
def _cache_folder(package: Path) -> str:
    """A folder outside the install, which may be read-only.

    Numba notices a change only in a kernel's own file, so the name covers every file that a kernel may call into.
    Each type of processor has its own, as the nodes of a cluster would otherwise write over each other's code.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes())
    shared = (path for name in _SHARED_KERNELS for path in Path(__file__).with_name(name).rglob("*.py"))
    for path in sorted({*package.glob("*.py"), *shared}):
        source = path.read_bytes()
        if b"sunsize.compiled" in source:
            digest.update(source)
    config: Any = numba.config
    features = hashlib.sha256(str(config.CPU_FEATURES or get_host_cpu_features()).encode()).hexdigest()[:8]
    processor = f"{config.CPU_NAME or get_host_cpu_name()}-{features}"
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("sunsize"), processor, digest.hexdigest()[:16]))
