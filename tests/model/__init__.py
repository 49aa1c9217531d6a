"""A naive model of the `idem` rules, to hold the product against.

It is written from the manual, imports nothing from exdate, has no window, and works everything out
again from all the facts. It assumes that no fact is rejected.
"""

from .comparison import differences, expected, observed

__all__ = ["differences", "expected", "observed"]
