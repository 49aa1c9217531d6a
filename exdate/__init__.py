"""Corporate action adjustments for listed options and futures.

The public API is what this module exports; everything under it is internal. Names load on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .adjuster import Adjuster as Adjuster
    from .asking import positions as positions
    from .errors import UsageError as UsageError
    from .files.rules import load_policy as load_policy
    from .holdings import Holding as Holding
    from .holdings import Positions as Positions
    from .schemas.outputs import Adjustment as Adjustment
    from .schemas.outputs import Alert as Alert
    from .schemas.outputs import BasketLine as BasketLine
    from .schemas.outputs import CashDifferential as CashDifferential
    from .schemas.outputs import ClassDefined as ClassDefined
    from .schemas.outputs import CloseOut as CloseOut
    from .schemas.outputs import CoverStatus as CoverStatus
    from .schemas.outputs import DeliveryCarried as DeliveryCarried
    from .schemas.outputs import ExerciseSuspended as ExerciseSuspended
    from .schemas.outputs import OrdersCancelled as OrdersCancelled
    from .schemas.outputs import Output as Output
    from .schemas.outputs import PositionAdjusted as PositionAdjusted
    from .schemas.outputs import Rejected as Rejected
    from .schemas.outputs import SeriesDefined as SeriesDefined
    from .schemas.outputs import read_output as read_output
    from .streams.kafka.cluster import ClusterError as ClusterError
    from .subscriber import Complete as Complete
    from .subscriber import Subscriber as Subscriber

_EXPORTS = {
    ".adjuster": ["Adjuster"],
    ".asking": ["positions"],
    ".holdings": ["Holding", "Positions"],
    ".errors": ["UsageError"],
    ".streams.kafka.cluster": ["ClusterError"],
    ".subscriber": ["Complete", "Subscriber"],
    ".files.rules": ["load_policy"],
    ".schemas.outputs": [
        "Adjustment",
        "Alert",
        "BasketLine",
        "CashDifferential",
        "ClassDefined",
        "CloseOut",
        "CoverStatus",
        "DeliveryCarried",
        "ExerciseSuspended",
        "OrdersCancelled",
        "Output",
        "PositionAdjusted",
        "Rejected",
        "SeriesDefined",
        "read_output",
    ],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
