"""An HTTP server that answers as Keystone and, with answers that a test queues, as Tideline."""

import json
import threading
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any, NamedTuple

TOKEN = "the-users-token"
SERVICE = {
    "id": "s1",
    "name": "web",
    "project": "p1",
    "mode": "act",
    "health": "degraded",
    "origin": "api",
    "sizes": [2, 5],
    "tiers": ["signalling", "media"],
    "pause": None,
    "properties": {"max_size": 10},
    "conditions": [
        {"code": "at_maximum", "severity": "error", "fact": "it needs 12", "remedy": "raise it"}
    ],
}


class Call(NamedTuple):
    method: str
    path: str
    body: Any = None


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        test = self.server.test
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/v3/auth/tokens":
            status, answer = 201, test.token()
        elif self.headers["X-Auth-Token"] != TOKEN:
            status, answer = 401, {"error": "no token"}
        else:
            test.calls.append(Call(self.command, self.path, json.loads(body or "null")))
            status, answer = test.answers.pop(0) if test.answers else test.unexpected()
        if status is None:
            return
        self.send_response(status)
        self.send_header("X-Subject-Token", TOKEN)
        self.end_headers()
        if answer is not None:
            self.wfile.write((answer if isinstance(answer, str) else json.dumps(answer)).encode())

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    def log_message(self, *_):
        pass


class CloudTest(unittest.TestCase):
    """`calls` are the requests that Tideline got, and `endpoints` its entries in the catalog."""

    maxDiff = None

    def setUp(self):
        server = HTTPServer(("127.0.0.1", 0), Handler)
        server.test = self
        threading.Thread(target=server.serve_forever, args=[0.005]).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        self.url = f"http://127.0.0.1:{server.server_port}"
        self.calls, self.answers = [], []
        self.endpoints = [("public", "One", "")]

    def unexpected(self):
        self.addCleanup(self.fail, f"unexpected request: {self.calls[-1]}")
        return 500, None

    def tearDown(self):
        self.assertEqual(len(self.answers), 0, "some requests were not made")

    def reply(self, status, body=None):
        """Queues an answer. With the status None, the connection is closed without one."""
        self.answers.append((status, body))

    def token(self):
        endpoints = [
            {"interface": interface, "region": region, "region_id": region, "url": self.url + path}
            for interface, region, path in self.endpoints
        ]
        domain = {"id": "default", "name": "Default"}
        return {
            "token": {
                "methods": ["password"],
                "expires_at": "2999-01-01T00:00:00Z",
                "user": {"id": "u1", "name": "demo", "domain": domain},
                "project": {"id": "p1", "name": "demo", "domain": domain},
                "roles": [{"id": "r1", "name": "member"}],
                "catalog": [{"type": "autoscaling", "name": "tideline", "endpoints": endpoints}],
            }
        }
