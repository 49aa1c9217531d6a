"""The real command line, giving up on a write or a fence in seconds instead of half a minute."""

from exdate.cli import main
from exdate.streams.commit import log
from exdate.streams.kafka import writing

if __name__ == "__main__":
    log.PATIENCE_SECONDS = writing.PATIENCE_SECONDS = 4
    main()
