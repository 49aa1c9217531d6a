"""For auditors: replay the journal, verify it, and explain a figure."""
