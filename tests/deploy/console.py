"""Asks a console on loopback for its first page."""

from contextlib import closing
from http.client import HTTPConnection


def calendar(port, token, host="127.0.0.1"):
    """`host` is only the header that an Ingress would pass on."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", "/", headers={"Host": host, "Authorization": f"Bearer {token}"})
        answer = connection.getresponse()
        return answer.status, answer.read().decode()
