"""The record by which `exdate reopen` asks a worker. It goes on the `sessions` topic."""

from typing import Literal

from pydantic import BaseModel, ValidationError

from ..domain.facts import Reopening
from .fields import Day, Text


class ReopeningRequest(BaseModel):
    type: Literal["reopen"]
    underlying: Text
    id: Text
    since: Day


def read_reopening(record: bytes | None) -> tuple[str, Reopening] | None:
    if record is None or b'"reopen"' not in record:
        return None
    try:
        request = ReopeningRequest.model_validate_json(record)
    except ValidationError:
        return None
    return request.underlying, Reopening(request.id, request.since)
