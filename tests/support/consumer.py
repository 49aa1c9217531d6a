"""A consumer that checks the contract's bookkeeping on every output that it takes."""

import json
from collections import Counter
from decimal import Decimal

from exdate.schemas.topics import OUTPUT_TOPIC

BOOKKEEPING = ("seq", "revision", "delta", "delta_pay_date")


class Consumer:
    def __init__(self):
        self.history, self.standing = [], {}
        self._seqs, self._revisions, self._paid = Counter(), Counter(), Counter()

    def take(self, values):
        outputs = [json.loads(value) for value in values]
        for output in outputs:
            key, stream = output["key"], (output["underlying"], OUTPUT_TOPIC[output["type"]])
            self._seqs[stream] += 1
            self._revisions[key] += 1
            assert output["seq"] == self._seqs[stream], f"seq must rise by one: {output}"
            assert output["revision"] == self._revisions[key], f"revision skipped: {output}"
            if output["type"] in ("cash_differential", "close_out"):
                self._paid[key] += Decimal(output["delta"])
                assert self._paid[key] == Decimal(output["amount"]), f"deltas are off: {output}"
            if output["void"]:
                del self.standing[key]
            else:
                self.standing[key] = output
        self.history += outputs
        return outputs

    def all(self, type_, **fields):
        wanted = {"type": type_, **fields}.items()
        return [each for each in self.standing.values() if wanted <= each.items()]

    def one(self, type_, **fields):
        found = self.all(type_, **fields)
        assert len(found) == 1, f"wanted one {type_} with {fields}, found {found}"
        return found[0]

    def held(self, **fields):
        """Long and short by account."""
        positions = self.all("position_adjusted", **fields)
        return {each["account"]: (each["long"], each["short"]) for each in positions}

    def cash(self, **fields):
        return {each["account"]: each["amount"] for each in self.all("cash_differential", **fields)}

    def reasons(self, type_="alert"):
        return sorted(each["reason"] for each in self.all(type_))

    def status(self, **fields):
        return self.one("adjustment", **fields)["status"]

    def final(self):
        """What the promise says must not depend on order."""
        return {
            key: {name: value for name, value in output.items() if name not in BOOKKEEPING}
            for key, output in self.standing.items()
        }


def pick(output, *names):
    return tuple(output[name] for name in names)
