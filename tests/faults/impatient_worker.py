"""The real command line, giving up on Kafka in seconds instead of half a minute."""

from exdate.cli import main
from exdate.streams.commit import log
from exdate.streams.kafka import writing
from exdate.streams.worker import faust_hooks

if __name__ == "__main__":
    log.PATIENCE_SECONDS = writing.PATIENCE_SECONDS = faust_hooks.SILENCE_SECONDS = 4
    main()
