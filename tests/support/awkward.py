"""Records that a broker accepts, and that grow when they are quoted or escaped."""

import random

from exdate.schemas.limits import RECORD_BYTES

from .events import announce, as_record

AWKWARD_RECORDS = {
    "control characters": b"\x01" * RECORD_BYTES,
    "quotes": b'"' * RECORD_BYTES,
    "not UTF-8": b"\xff" * RECORD_BYTES,
    "noise": random.Random(1).randbytes(RECORD_BYTES),
    "noise, almost a megabyte": random.Random(2).randbytes(990_000),
    "many unknown fields": as_record(announce() | {f"f{n}": 1 for n in range(15_000)}),
    "a huge field name": as_record(announce() | {"x" * 200_000: 1}),
    "a huge number": b'{"type":"price","underlying":"A","date":"2022-10-14","price":'
    + b"9" * 200_000
    + b"}",
}
