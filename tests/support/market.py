"""The real engine in this process, with a checking consumer behind it."""

from exdate.adjuster import run_batches
from exdate.domain.rules.policy import Policy
from exdate.schemas.batches import Batch
from exdate.schemas.outputs import MODELS
from exdate.schemas.policy import Options
from exdate.streams.engine import Engine

from .consumer import Consumer
from .events import as_record


class Market(Consumer):
    def __init__(self, *facts, rules=None, **settings):
        super().__init__()
        self.policy = Options(rules, **settings).over(Policy())
        self.engine, self.journal = Engine(), []
        self.send(*facts)

    def send(self, *facts):
        """Returns the outputs that these facts caused."""
        places = list(range(1, len(facts) + 1))
        batch = Batch("test", places, [as_record(fact) for fact in facts], is_file=True)
        published = run_batches(self.engine, self.policy, [batch], self.journal.append)
        outputs = self.take(value for records in published for value in records.values)
        for output in outputs:
            MODELS[output["type"]].model_validate(output, extra="forbid")
        return outputs
