"""The ways in which a series can be adjusted. Each is one file here, found by its `name`."""

from importlib import import_module
from pkgutil import iter_modules

from ..rules.method import METHODS

__all__ = ["METHODS"]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
