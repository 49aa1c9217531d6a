"""The engine, its commit, and their life on Kafka and Faust."""
