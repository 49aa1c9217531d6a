"""What release 0.1.0 stored, described once and for all. Nothing here follows later changes."""
