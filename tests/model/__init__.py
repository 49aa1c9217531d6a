"""A naive model of the `idem` rules, to hold the product against.

It is written from the manual, imports nothing from exdate, has no window, and works everything out
again from all the facts. It assumes that no fact is rejected. Mergers, renames, listings and
postponements are beyond it: tests/simulation/stories covers the first three.
"""

from .comparison import differences, expected, observed

__all__ = ["differences", "expected", "observed"]
