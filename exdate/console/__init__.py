"""The read-only web console: pages rendered on the server, from an index of the outputs."""
