"""Usage: webhook.py PORT. Appends each request to the file `posted`, and answers with the status in the file `status`."""

import http.server
import json
import sys
from pathlib import Path


class Hook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = int(Path("status").read_text() or 500)
        if status == 204:
            with open("posted", "a", encoding="utf-8") as posted:
                print(json.dumps({"path": self.path, "headers": dict(self.headers), "body": body}), file=posted)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


http.server.HTTPServer(("127.0.0.1", int(sys.argv[1])), Hook).serve_forever()
