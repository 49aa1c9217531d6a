"""How each topic should be set, and which existing settings could lose data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...schemas import topics

_DAY_MS = 24 * 3600 * 1000
_FEWEST_INPUT_DAYS = 7
_LARGEST_RECORD = 1_000_000


@dataclass(frozen=True, slots=True)
class Durability:
    replication: int | None = None
    """By default 3, or as many brokers as there are."""
    min_insync: int | None = None
    """By default 2 with three replicas or more, else 1."""
    input_retention_days: int = 30

    def replicas(self, brokers: int) -> int:
        return self.replication or min(3, brokers)

    def settings(self, name: str, replicas: int) -> dict[str, str]:
        # The journal has the inputs' records, and snapshots can be made again from it.
        expires = name in (*topics.INPUTS, topics.SNAPSHOTS)
        # Retention goes by a record's time, and a producer may give any.
        stamped = {"message.timestamp.type": "LogAppendTime"} if name in topics.INPUTS else {}
        return stamped | {
            "cleanup.policy": "delete",
            "retention.ms": str(self.input_retention_days * _DAY_MS if expires else -1),
            "retention.bytes": "-1",
            "min.insync.replicas": str(self.min_insync or (2 if replicas >= 3 else 1)),
            "unclean.leader.election.enable": "false",
        }


def risks(name: str, replicas: int, settings: Mapping[str, str]) -> Iterator[str]:
    if "compact" in settings.get("cleanup.policy", ""):
        yield "cleanup.policy=compact drops records that share a key. Set it to delete."
    if name in (topics.JOURNAL, *topics.OUTPUTS):
        lost = "the journal" if name == topics.JOURNAL else "outputs that verify needs"
        for limit in ("retention.ms", "retention.bytes"):
            if settings.get(limit, "-1") != "-1":
                yield f"{limit}={settings[limit]} will delete {lost}. Set it to -1."
    if name in topics.INPUTS:
        yield from _risks_to_inputs(settings)
    if int(settings.get("max.message.bytes", _LARGEST_RECORD)) < _LARGEST_RECORD:
        yield f"max.message.bytes is below {_LARGEST_RECORD:,}, which can stall a partition."
    if settings.get("unclean.leader.election.enable") == "true":
        yield "unclean.leader.election.enable=true can lose committed records. Set it to false."
    if replicas == 1 and name == topics.JOURNAL:
        yield "it has one replica, so one lost disk loses the journal. That is for trials only."
    elif replicas > 1 and int(settings.get("min.insync.replicas", 2)) < 2:
        yield "min.insync.replicas=1 can lose committed records with one broker. Set it to 2."


def _risks_to_inputs(settings: Mapping[str, str]) -> Iterator[str]:
    unread = "can delete facts before a worker has read them"
    if (size := settings.get("retention.bytes", "-1")) != "-1":
        yield f"retention.bytes={size} {unread}. Set it to -1."
    if (kept := int(settings.get("retention.ms", -1))) < 0:
        return
    if kept < _FEWEST_INPUT_DAYS * _DAY_MS:
        yield f"retention.ms={kept} {unread}. Keep inputs for {_FEWEST_INPUT_DAYS} days or more."
    if settings.get("message.timestamp.type") == "CreateTime":
        yield (
            f"message.timestamp.type=CreateTime {unread}, if a producer stamps them with an old "
            "date. Set it to LogAppendTime."
        )
