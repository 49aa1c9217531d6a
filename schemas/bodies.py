"""A journal entry's body as JSON. docs/journal.md describes each field."""

from base64 import b64decode, b64encode
from collections import defaultdict
from datetime import date, datetime
from typing import Annotated, Any, Literal

import orjson
from pydantic import BaseModel, Field

from ..domain.facts import Reopening, Statement
from ..domain.finality import Finality
from .batches import Batch, Note
from .entries import Decisions, Entry, Inputs, Refusal, Restatement, Seal, Source
from .fields import plain
from .policy import policy_from_data, policy_to_data
from .topics import OUTPUTS

Count = Annotated[int, Field(ge=0, le=10**9)]


class _Decisions(BaseModel):
    refused: dict[int, Refusal]
    passed_on: list[int]
    delivered: dict[int, list[str]]
    final: list[tuple[int, Finality, list[str]]] | None
    only_movements: bool = False


class _Batch(BaseModel):
    source: str
    is_file: bool
    places: list[int]
    notes: dict[int, Note]
    records: list[Any]


class _Restatement(BaseModel):
    cause: Literal["upgrade", "move", "reopening"]
    checkpoints: dict[str, str]
    corrections: list[str]
    revived: list[str]
    seqs: list[tuple[str | None, str, int]]
    closed: date
    statements: list[Statement]
    reopenings: list[tuple[str, Reopening]]
    declined: str | None


class _Outputs(BaseModel):
    size: Count
    digest: str
    order: list[tuple[str, Count]] | None = None
    marks: str | None = None


class _Body(BaseModel):
    sources: list[Source] = []
    positions: dict[str, int]
    logs: dict[str, str] | None = None
    resends: bool = False
    stepwise: bool
    settings: Any
    restatement: _Restatement | None = None
    batches: list[_Batch]
    decisions: list[_Decisions] | None = None
    outputs: _Outputs


def write_body(entry: Entry) -> bytes:
    inputs, seal = entry.inputs, entry.outputs
    body = {
        "sources": entry.sources,
        "positions": inputs.positions,
        "logs": inputs.logs,
        "resends": inputs.resends,
        "stepwise": inputs.stepwise,
        "settings": inputs.policy and policy_to_data(inputs.policy),
        "restatement": inputs.restatement and _write_restatement(inputs.restatement),
        "decisions": [_write_decisions(each) for each in entry.decisions or ()],
        "outputs": seal._asdict() | {"marks": b64encode(seal.marks or b"").decode()},
        "batches": [
            {
                "source": batch.source,
                "is_file": batch.is_file,
                "places": batch.places,
                "notes": batch.notes,
                "records": _write_records(batch.records),
            }
            for batch in inputs.batches
        ],
    }
    return orjson.dumps(body, default=_plainly, option=orjson.OPT_NON_STR_KEYS)


def _plainly(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else plain(value)


def _write_records(records: list[bytes | None]) -> list[Any]:
    def spell(record: bytes) -> Any:
        try:
            return record.decode()
        except UnicodeDecodeError:
            return {"base64": b64encode(record).decode()}

    try:
        return [None if record is None else record.decode() for record in records]
    except UnicodeDecodeError:
        return [None if record is None else spell(record) for record in records]


def _write_decisions(decisions: Decisions) -> dict[str, Any]:
    alike: defaultdict[tuple[int, Finality], list[str]] = defaultdict(list)
    for index, by_underlying in (decisions.final or {}).items():
        for underlying, finality in by_underlying.items():
            alike[index, finality].append(underlying)
    final = None if decisions.final is None else [(*key, names) for key, names in alike.items()]
    return {
        "refused": decisions.refused,
        "passed_on": decisions.passed_on,
        "delivered": {at: _write_records([*some]) for at, some in decisions.delivered.items()},
        "final": final,
        "only_movements": decisions.only_movements,
    }


def _write_restatement(restatement: Restatement) -> dict[str, Any]:
    return {name: getattr(restatement, name) for name in _Restatement.model_fields} | {
        "checkpoints": {k: b64encode(v).decode() for k, v in restatement.checkpoints.items()},
        "corrections": [each.decode() for each in restatement.corrections],
        "revived": [each.decode() for each in restatement.revived],
    }


def read_body(data: Any, time: datetime, head: dict[str, Any]) -> Entry:
    body = _Body.model_validate(data)
    inputs = Inputs(
        time=time,
        batches=[_read_batch(batch) for batch in body.batches],
        policy=None if body.settings is None else policy_from_data(body.settings),
        restatement=_read_restatement(body.restatement) if body.restatement else None,
        resends=body.resends,
        stepwise=body.stepwise,
        positions=body.positions,
        logs=body.logs,
    )
    decisions = None if body.decisions is None else list(map(_read_decisions, body.decisions))
    if decisions is not None and len(decisions) != len(inputs.batches):
        raise ValueError("it has more decisions than batches, or fewer")
    seal = _read_seal(body.outputs)
    return Entry(inputs=inputs, decisions=decisions, outputs=seal, sources=body.sources, **head)


def _read_batch(batch: _Batch) -> Batch:
    if len(batch.places) != len(batch.records):
        raise ValueError("a batch has more places than records, or fewer")
    records = [
        each.encode() if type(each) is str else None if each is None else b64decode(each["base64"])
        for each in batch.records
    ]
    return Batch(batch.source, batch.places, records, batch.notes, batch.is_file)


def _read_decisions(read: _Decisions) -> Decisions:
    final: dict[int, dict[str, Finality]] = {}
    for index, finality, underlyings in read.final or ():
        final.setdefault(index, {}).update(dict.fromkeys(underlyings, finality))
    delivered = {at: [each.encode() for each in some] for at, some in read.delivered.items()}
    ruled = None if read.final is None else final
    return Decisions(read.refused, read.passed_on, delivered, ruled, read.only_movements)


def _read_restatement(read: _Restatement) -> Restatement:
    decoded: dict[str, Any] = {
        "checkpoints": {name: b64decode(text) for name, text in read.checkpoints.items()},
        "corrections": [each.encode() for each in read.corrections],
        "revived": [each.encode() for each in read.revived],
    }
    return Restatement(**read.__dict__ | decoded)


def _read_seal(read: _Outputs) -> Seal:
    if read.order is None or read.marks is None:
        return Seal(read.size, read.digest)
    marks = b64decode(read.marks)
    counted = sum(count for topic, count in read.order if topic in OUTPUTS)
    if (counted, len(marks)) != (read.size, 4 * read.size):
        raise ValueError("its outputs do not add up")
    return Seal(read.size, read.digest, read.order, marks)
