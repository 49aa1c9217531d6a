"""Markets with a known truth. It is invented first, and only then told as facts."""
