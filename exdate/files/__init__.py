"""Reads what users have on disk."""
