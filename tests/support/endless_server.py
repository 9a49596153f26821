"""Serves a catalog, a tree of directories and a file on loopback, each well past digestry's limit.

Usage: endless_server.py PORT
"""

import contextlib
import http.server
import json
import sys


class Endless(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200)
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        with contextlib.suppress(ConnectionError):
            if "_catalog" in self.path:
                self.wfile.write(json.dumps({"repositories": [f"r{n}" for n in range(1_000_001)]}).encode())
            elif self.path.endswith("/"):
                name = f"{self.path.count('/')}/"
                self.wfile.write(f'<html><title>Index of {self.path}</title><body><a href="{name}">{name}</a></body></html>'.encode())
            else:
                for _ in range(1100):
                    self.wfile.write(bytes(1 << 20))

    def log_message(self, *_):
        pass


http.server.ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Endless).serve_forever()
