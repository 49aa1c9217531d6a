"""Real Apache Kafka on this machine, with no Docker: for the demo, tests and benchmarks."""
