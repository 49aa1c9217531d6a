"""One partition's engine: reading a batch, routing it, applying it to the books, and sealing it."""

from .engine import Engine as Engine
