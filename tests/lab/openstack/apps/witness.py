"""An app as careless as its server allows, which notes every request that it is given. The path chooses what it does:

/read        reads the body, and answers with its length
/ignore      answers without reading the body
/unframed    the same, with no Content-Length
/204, /304   sends a body all the same, a moment after the head; so does any HEAD
/websocket   under uWSGI, accepts a WebSocket and returns at once; this one is not noted
/chunk       under uWSGI, reads the first chunk of the body and no more
"""
import os
import sys
import time

SEEN = os.path.join(os.environ["LAB_HOME"], "seen.log")


def answer(method, path, case, roles, read_body):
    """Returns the status, the headers and the body's pieces."""
    with open(SEEN, "a") as seen:
        seen.write(f"{case} {method} {path} {roles}\n")
    body = f"{case} {read_body() if path == '/read' else '-'}".encode()
    status = int(path[1:]) if path in ("/204", "/304") else 200
    headers = [("X-Case", case)]
    if path != "/unframed":
        headers.append(("Content-Length", str(len(body))))
    return status, headers, pieces(body, late=status != 200 or method == "HEAD")


def pieces(body, late):
    if late:
        yield b""
        time.sleep(0.002)
    yield body


def application(environ, start_response):
    def read_body():
        if environ.get("CONTENT_LENGTH"):
            return len(environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"])))
        # uWSGI leaves chunks to an interface of its own, which few apps use.
        is_chunked = "HTTP_TRANSFER_ENCODING" in environ and "uwsgi.version" not in environ
        return len(environ["wsgi.input"].read()) if is_chunked else 0

    if environ["PATH_INFO"] == "/websocket":
        import uwsgi

        uwsgi.websocket_handshake()
        return []

    if environ["PATH_INFO"] == "/chunk":
        import uwsgi

        uwsgi.chunked_read()

    status, headers, body = answer(
        environ["REQUEST_METHOD"], environ["PATH_INFO"], environ.get("HTTP_X_CASE", "-"), environ.get("HTTP_X_ROLES", "-"), read_body)
    start_response(f"{status} Status", headers)
    return body


def serve_eventlet(address):
    import eventlet.wsgi
    from swift.common.wsgi import SwiftHttpProtocol

    eventlet.wsgi.server(eventlet.listen(address), application, protocol=SwiftHttpProtocol, minimum_chunk_size=0)


def serve_http_server(address):
    import http.server

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def serve(self):
            status, headers, body = answer(
                self.command, self.path, self.headers.get("X-Case", "-"), self.headers.get("X-Roles", "-"),
                lambda: len(self.rfile.read(int(self.headers.get("Content-Length", 0)))))
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            for piece in body:
                self.wfile.write(piece)
            self.close_connection |= self.path == "/unframed"

        do_GET = do_HEAD = do_OPTIONS = do_POST = do_PUT = do_DELETE = serve

    http.server.ThreadingHTTPServer(address, Handler).serve_forever()


if __name__ == "__main__":
    {"eventlet": serve_eventlet, "http.server": serve_http_server}[sys.argv[1]]((sys.argv[2], int(sys.argv[3])))
