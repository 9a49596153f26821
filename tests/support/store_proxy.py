"""Stands on loopback before a real store, notes each request, and misbehaves as it is told to.

Usage: store_proxy.py PORT STORE_PORT LOG [CERTIFICATE_AND_KEY]
The file `faults` holds a JSON list. The first rule whose "on" is found in "METHOD TARGET" applies, at most "times" times:
  "status", "body", "headers"  answer so, without asking the store
  "unless"                     but not if the Authorization header has this
  "with"                       and only if the request has a header of this name
  "ask"                        ask the store for this target instead
  "edit": [PATTERN, TEXT]      change the store's body
  "drop"                       leave out this header of the request or the reply
  "cut"                        hang up after so many bytes of the body
  "unsized"                    send the body in one chunk, without a Content-Length
"""

import collections
import http.client
import http.server
import json
import pathlib
import re
import ssl
import sys
import threading

PORT, STORE_PORT, LOG = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
uses = collections.Counter()
lock = threading.Lock()


class Proxy(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def rule(self):
        path = pathlib.Path("faults")
        text = path.read_text() if path.exists() else "[]"
        for position, rule in enumerate(json.loads(text)):
            is_excused = "unless" in rule and rule["unless"] in self.headers.get("Authorization", "")
            is_excused |= "with" in rule and rule["with"] not in self.headers
            if re.search(rule["on"], f"{self.command} {self.path}") and not is_excused and uses[text, position] < rule.get("times", 1e9):
                uses[text, position] += 1
                return rule
        return {}

    def forward(self, rule):
        store = http.client.HTTPConnection("127.0.0.1", STORE_PORT)
        store.request(self.command, rule.get("ask", self.path), headers={key: value for key, value in self.headers.items() if key != rule.get("drop")})
        reply = store.getresponse()
        headers = {key: value for key, value in reply.getheaders() if key not in (rule.get("drop"), "Transfer-Encoding")}
        try:
            return reply.status, headers, reply.read()
        except http.client.IncompleteRead as short:
            rule["cut"] = len(short.partial)
            return reply.status, headers, short.partial + bytes(short.expected or 0)

    def answer(self):
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        with lock, open(LOG, "a") as log:
            print(self.command, self.path, form, *(f"{key}={value}" for key, value in self.headers.items()), file=log)
            rule = self.rule()
        status, headers, body = (rule["status"], {"Retry-After": "0"}, rule.get("body", "").encode()) if "status" in rule else self.forward(rule)
        if "edit" in rule:
            body = re.sub(*map(str.encode, rule["edit"]), body, flags=re.DOTALL)
        if self.command != "HEAD" or "status" in rule:
            headers["Content-Length"] = len(body)
        if "unsized" in rule and self.command != "HEAD":
            del headers["Content-Length"]
            headers["Transfer-Encoding"], body = "chunked", b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
        self.send_response_only(status)
        for key, value in (headers | rule.get("headers", {})).items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body[:rule.get("cut")])
        self.close_connection = "cut" in rule

    do_GET = do_HEAD = do_POST = do_PUT = do_DELETE = answer

    def log_message(self, *_):
        pass


http.server.ThreadingHTTPServer.request_queue_size = 64
server = http.server.ThreadingHTTPServer(("127.0.0.1", PORT), Proxy)
if len(sys.argv) > 4:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(sys.argv[4])
    server.socket = context.wrap_socket(server.socket, server_side=True)
print("listening", file=sys.stderr, flush=True)
server.serve_forever()
