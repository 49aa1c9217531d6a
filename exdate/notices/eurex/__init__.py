"""Eurex's notices of an adjustment and its result."""
