"""Trades and positions from logs of FIX messages."""
