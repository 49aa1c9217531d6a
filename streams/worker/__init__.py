"""The Faust app, and the partitions that it is assigned."""
