"""A worker broken on purpose: each owner has a transactional id of its own, so fences nobody."""

from uuid import uuid4

from exdate.streams.kafka.cluster import Cluster

from .trapped_worker import launch

if __name__ == "__main__":
    fenced_producer = Cluster.producer
    Cluster.producer = lambda cluster, name=None: fenced_producer(
        cluster, name and f"{name}-{uuid4()}"
    )
    launch()
