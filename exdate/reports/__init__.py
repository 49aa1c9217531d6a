"""The outputs as tables for people, and against other people's tables."""
