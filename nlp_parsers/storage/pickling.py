"""Pickles that hold a public name and what it takes to make the object again, so that modules can move."""

import inspect
import operator
import pkgutil
import sys
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self, SupportsIndex


@dataclass
class _Public:
    """Unpickles as the value of a name such as "nlp_parsers:CKYParser"."""

    name: str

    def __call__(self, *args: object, **kwargs: object) -> object:
        """For `copy.copy`, which calls what a pickle would hold."""
        named = {
            key: pkgutil.resolve_name(value.name) for key, value in kwargs.items() if type(value) is _Public
        }
        return pkgutil.resolve_name(self.name)(*args, **kwargs | named)

    def __reduce__(self) -> tuple[object, ...]:
        return pkgutil.resolve_name, (self.name,)


def _public_name(value: object, kind: type) -> str | None:
    """The name under which a package around `kind` lists the value in its `__all__`."""
    parts = kind.__module__.split(".")
    for depth in range(1, len(parts) + 1) if parts[0] == "nlp_parsers" else ():
        package = sys.modules[".".join(parts[:depth])]
        for name in getattr(package, "__all__", ()):
            # Asking for every name would import every module.
            if (name in vars(package) or name == kind.__name__) and getattr(package, name) is value:
                return f"{package.__name__}:{name}"
    return None


def reduce_tuple(value: tuple[object, ...]) -> tuple[object, ...]:
    """The `__reduce__` of a public named tuple."""
    name = _public_name(type(value), type(value))
    return _Public(name) if name else type(value), tuple(value)


class Portable:
    """Pickles as its public class, the arguments that it was made with, and its public attributes.

    A class overrides `_arguments` if those will not do, names another constructor in `_MAKER`, and lists in
    `_DERIVED` the public attributes to leave out. A user's own subclass pickles in the ordinary way.
    """

    _MAKER: ClassVar[str] = ""
    _DERIVED: ClassVar[tuple[str, ...]] = ()
    _given: tuple[tuple[object, ...], dict[str, object]]

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        self = super().__new__(cls)
        if (args or kwargs) and cls.__module__.startswith("nlp_parsers.") and not cls._MAKER:
            self._given = args, kwargs
        return self

    def _arguments(self) -> dict[str, object]:
        """The keyword arguments that make this object again; none if they are not known."""
        args, kwargs = getattr(self, "_given", ((), {}))
        names = list(inspect.signature(type(self).__init__).parameters)[1:]
        return dict(zip(names, args, strict=False)) | kwargs

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        kind = type(self)
        if not (name := _public_name(kind, kind)) or not (arguments := self._arguments()):
            return super().__reduce_ex__(protocol)
        for key, value in arguments.items():
            if isinstance(value, type | list) and (public := _public_name(value, kind)):
                arguments[key] = _Public(public)
        maker = _Public(f"{name}.{self._MAKER}" if self._MAKER else name)
        state = {
            key: value for key, value in vars(self).items() if key[0] != "_" and key not in self._DERIVED
        }
        return operator.call, (partial(maker, **arguments),), state
