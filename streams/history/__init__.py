"""Any release's journal beside its outputs, and books rebuilt from the two."""
