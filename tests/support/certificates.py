"""A private CA and its certificates, made afresh for each test run."""

import trustme
from cryptography.hazmat.primitives import serialization


def issue(directory):
    """Writes ca.pem, other-ca.pem, and a key with its chain as broker.pem and client.pem."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(directory / "ca.pem")
    trustme.CA().cert_pem.write_to_path(directory / "other-ca.pem")
    for name, identity in ("broker", "127.0.0.1"), ("client", "client.example"):
        leaf = authority.issue_cert(identity)
        key = serialization.load_pem_private_key(leaf.private_key_pem.bytes(), None)
        pkcs8 = key.private_bytes(  # the only form that Kafka reads
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        (directory / f"{name}.pem").write_bytes(pkcs8 + leaf.cert_chain_pems[0].bytes())
