"""A Bloom filter of the ids that have left the window, to tell late revisions from early ones."""

from collections.abc import Collection
from zlib import crc32

_BYTES = 1 << 13
_MOST_BITS_TO_BE_SURE = _BYTES * 8 // 11
"""With so many set, fewer than one new id in 120 is taken for an old one."""


class ForgottenIds:
    def __init__(self, bits: bytes = b"") -> None:
        self.bits = bytearray(bits)
        self._note_how_full()

    def add(self, type_: str, ids: Collection[object]) -> None:
        if not ids:
            return
        seed, self.bits = crc32(type_.encode()), self.bits or bytearray(_BYTES)
        for id_ in ids:
            for bit in divmod(crc32(str(id_).encode(), seed), 1 << 16):
                self.bits[bit >> 3] |= 1 << (bit & 7)
        self._note_how_full()

    def may_have(self, type_: str, id_: str) -> bool:
        probes = divmod(crc32(id_.encode(), crc32(type_.encode())), 1 << 16)
        return bool(self.bits) and all(self.bits[bit >> 3] >> (bit & 7) & 1 for bit in probes)

    def _note_how_full(self) -> None:
        self.is_selective = int.from_bytes(self.bits).bit_count() <= _MOST_BITS_TO_BE_SURE
