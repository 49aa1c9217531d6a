"""An OAuth token endpoint on loopback. It signs JWTs, and publishes its key for a broker."""

import json
import ssl
import threading
import time
from base64 import b64decode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus
from uuid import uuid4

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

SECRET = "staple: 100%+battery"


def encoded(raw):
    return urlsafe_b64encode(raw).decode().rstrip("=")


def new_key():
    return rsa.generate_private_key(65537, 2048)


class Issuer:
    def __init__(self, certificate):
        self.key, self.issued, self.requests = new_key(), [], 0
        self.answering = threading.Event()
        self.reset()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Endpoint)
        self._server.issuer = self
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificate)
        self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"https://127.0.0.1:{self._server.server_port}/token"
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def reset(self):
        self.life, self.audience, self.secret, self.instead = 600, "kafka", SECRET, None
        self.answering.set()

    def close(self):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()

    def key_set(self):
        modulus = encoded(self.key.public_key().public_numbers().n.to_bytes(256))
        key = {"kty": "RSA", "kid": "one", "alg": "RS256", "use": "sig", "e": "AQAB", "n": modulus}
        return json.dumps({"keys": [key]})

    def sign(self, key=None, **claims):
        now = round(time.time())
        usual = {"iss": "tests", "sub": "exdate", "aud": self.audience, "jti": uuid4().hex}
        parts = (
            {"alg": "RS256", "kid": "one"},
            usual | {"iat": now, "exp": now + self.life} | claims,
        )
        text = ".".join(encoded(json.dumps(each).encode()) for each in parts)
        signature = (key or self.key).sign(text.encode(), padding.PKCS1v15(), hashes.SHA256())
        self.issued.append(f"{text}.{encoded(signature)}")
        return self.issued[-1]

    def answer(self, login, form):
        self.requests += 1
        self.answering.wait(60)
        if self.instead:
            return self.instead
        if login != ["exdate", self.secret]:
            return 401, {"error": "invalid_client", "error_description": f"Not {login}"}
        if form != {"grant_type": "client_credentials", "scope": "read write"}:
            return 400, {"error": "invalid_scope"}
        return 200, {"access_token": self.sign(), "token_type": "Bearer", "expires_in": self.life}


class Endpoint(BaseHTTPRequestHandler):
    def do_POST(self):
        login = b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        status, answer = self.server.issuer.answer([*map(unquote_plus, login.split(":"))], form)
        body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
