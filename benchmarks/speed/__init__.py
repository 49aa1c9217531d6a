"""exdate against its peers and its own targets, on one real broker: python -m benchmarks.speed"""
