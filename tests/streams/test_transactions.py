from time import time

import pytest
from aiokafka import TopicPartition

from exdate.streams.kafka.transactions import OpenTransaction, judged


def coordinators(state, partitions=(0,)):
    topics = [{"name": "cash", "partitions": partitions}]
    return {"name": "worker", "state": state, "topics": topics, "started": 0, "timeout": 1}


@pytest.mark.parametrize(
    ("known", "would_be_known", "age", "said"),
    [
        (coordinators("Ongoing"), True, 9999, "exdate abort worker"),
        (coordinators("PrepareCommit"), True, 9999, "Do not abort it"),
        (coordinators("CompleteCommit", ()), True, 1, "is hanging on"),
        (coordinators("Ongoing", (1,)), True, 1, "is hanging on"),
        (None, True, 1, "is hanging on"),
        (None, False, 9999, "is hanging on"),
        (None, False, 1, "may not Describe"),
    ],
)
def test_only_what_nothing_else_will_end_is_called_hanging(known, would_be_known, age, said):
    found = OpenTransaction(TopicPartition("cash", 0), 5, 1000, time() - age)
    assert said in judged(found, known, would_be_known).explained()
