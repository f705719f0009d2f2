"""A web server on a loopback port, whose replies a test decides."""

import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self)
        status, headers, body = self.server.reply(dict(parse_qsl(urlsplit(self.path).query)))
        self.send_response_only(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        body = json.dumps(body) if isinstance(body, dict | list) else body
        try:
            for chunk in [body] if isinstance(body, str | bytes) else body:
                self.wfile.write(chunk.encode() if isinstance(chunk, str) else chunk)
        except OSError:
            pass  # the client gave up, as it should

    def log_message(self, *args):
        pass


@contextmanager
def web_server(tls=None):
    """Set its `reply` to a function from a request's parameters to status, headers and body."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.requests = []
        server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}/forecast"
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
