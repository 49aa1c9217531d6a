"""Wire and storage formats: events, the journal and snapshots."""
