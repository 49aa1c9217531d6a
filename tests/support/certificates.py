"""A private CA and its certificates, made afresh with the plain commands of most Kafka guides."""

import subprocess

NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


def issue(directory):
    """Writes ca.pem, other-ca.pem, and a key with its certificate as broker.pem and client.pem."""

    def openssl(arguments):
        command = ["openssl", *arguments.split()]
        return subprocess.run(command, cwd=directory, capture_output=True, check=True).stdout

    for name in "ca", "other-ca":
        openssl(f"req -new -x509 {NEW_KEY} -subj /CN={name} -keyout {name}.key -out {name}.pem")
    for name, identity in ("broker", "IP:127.0.0.1"), ("client", "DNS:client.example"):
        (directory / "names").write_text(f"subjectAltName={identity}\n")
        openssl(f"req -new {NEW_KEY} -subj /CN={name} -keyout {name}.key -out request")
        leaf = openssl(
            "x509 -req -in request -CA ca.pem -CAkey ca.key -CAcreateserial -extfile names"
        )
        (directory / f"{name}.pem").write_bytes((directory / f"{name}.key").read_bytes() + leaf)
