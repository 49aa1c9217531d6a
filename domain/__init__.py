"""The rules: facts in, changes out. No I/O, no clock, no randomness and no floats."""
