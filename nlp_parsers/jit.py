"""The decorator that turns a Python function into a cached machine-code kernel.

Loading numba takes longer than a small job does. So it is loaded when a kernel is first called, and a caller
that can bound its work asks `sized` for the kernel, which runs a process's first small jobs as Python.

Numba's cache does not see a change in another file, so a kernel and what it calls live in one file.
"""

import logging
import threading
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from types import FunctionType, ModuleType
from typing import Any, TypeAlias

import numpy as np

from nlp_parsers.collector import collector_paused

Function: TypeAlias = Callable[..., Any]

_log = logging.getLogger(__name__)
_lock = threading.Lock()
# A step is one pass through an inner loop. These take Python a fraction of the time that numba takes to load.
_steps_left = _BUDGET = 200_000
_wrapping = partial(np.errstate, over="ignore")  # hashes count on integers that wrap round


class _Pending:
    """A function of a module whose kernels have not been handed to numba yet."""

    def __init__(self, function: Function, translate: Callable[[ModuleType], Function]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.translate = translate
        self.compiled: Any = None

    def __call__(self, *arguments: object, **named: object) -> object:
        if self.compiled is None:
            self._hand_over()
        return self.compiled(*arguments, **named)

    def _hand_over(self) -> None:
        """Kernels find each other by their global names, so the whole module changes at once."""
        global _steps_left
        namespace = self.function.__globals__
        with _lock, collector_paused():
            numba = _numba()
            _steps_left = 0
            made = {
                each: _wrapping()(each.function) if numba.config.DISABLE_JIT else each.translate(numba)
                for each in (self, *namespace.values())
                if isinstance(each, _Pending) and each.compiled is None
            }
            for name, each in list(namespace.items()):
                if isinstance(each, _Pending):
                    namespace[name] = made.get(each, each.compiled)
            for each, compiled in made.items():
                each.compiled = compiled

    def interpreted(self) -> Function:
        """The function with globals of its own, which stay Python if another thread loads numba meanwhile."""
        namespace = dict(self.function.__globals__)
        for name, each in list(namespace.items()):
            if isinstance(each, _Pending):
                namespace[name] = FunctionType(each.function.__code__, namespace)
        return _wrapping()(FunctionType(self.function.__code__, namespace))


@cache
def _numba() -> ModuleType:
    import numba
    from numba.core import event

    class CompileNotice(event.Listener):
        """Logs once when a kernel is really compiled, which loading from the cache is not."""

        told = False

        def on_start(self, compilation: event.Event) -> None:
            module = compilation.data["dispatcher"].py_func.__module__ or ""
            if not self.told and module.startswith("nlp_parsers."):
                self.told = True
                _log.info("Compiling for this machine; later runs start at once.")

        def on_end(self, compilation: event.Event) -> None:
            pass

    event.register("numba:compile", CompileNotice())
    return numba


def kernel(function: Function | None = None, *, allocates: bool = True, **options: Any) -> Any:
    """`numba.njit` that releases the GIL and caches. Use as `@kernel` or `@kernel(fastmath=True)`.

    One that makes no array says `allocates=False`. It counts no references, so compiles and runs faster.
    """
    if function is None:
        return partial(kernel, allocates=allocates, **options)

    def translate(numba: ModuleType) -> Function:
        if not allocates:
            options.update(_without_reference_counts(numba))
        njit = partial(numba.njit, function, nogil=True, no_cfunc_wrapper=True, **options)
        try:
            return njit(cache=True)
        except RuntimeError:  # neither the install nor the user's cache folder can be written
            return njit()

    return _Pending(function, translate)


def inner_kernel(function: Function) -> Function:
    """A kernel that makes no array and that only other kernels call. Python must never call it.

    It needs no wrapper for Python, which would take most of its compile time. Its callers' caches hold it.
    """

    def translate(numba: ModuleType) -> Function:
        wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return numba.njit(function, **wrappers, **_without_reference_counts(numba))

    return _Pending(function, translate)


def _without_reference_counts(numba: ModuleType) -> dict[str, bool]:
    return {"_nrt": False} if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt") else {}


def intrinsic(definition: Function) -> Callable[[Function], Function]:
    """Compiled kernels use numba's intrinsic of this `definition` in place of the decorated function."""
    return lambda function: _Pending(function, lambda numba: numba.extending.intrinsic(definition))


def sized(function: Function, steps: int) -> Function:
    """A kernel for a call of at most about so many steps: as Python while that is quicker than loading it."""
    global _steps_left
    if type(function) is _Pending and steps <= _steps_left:
        with _lock:
            if function.compiled is None:
                _steps_left -= steps + 50  # for the call itself
                return function.interpreted()
    return function
