"""One partition's intake, transaction and recovery."""
