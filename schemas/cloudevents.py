"""CloudEvents 1.0 headers, in Kafka's binary mode."""

Header = tuple[str, bytes]


def shared_headers(prefix: str, type_: str) -> list[Header]:
    """All but `ce_id`, which is the output's key, `#` and its revision."""
    return [
        ("ce_specversion", b"1.0"),
        ("ce_source", f"/{prefix}".encode()),
        ("ce_type", f"exdate.{type_}".encode()),
        ("content-type", b"application/json"),
    ]
