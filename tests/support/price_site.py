"""A stand-in for the TSOs' price site, on loopback. It is the only address that a test may fetch from."""

import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from django.test import override_settings


def price_file(yen=10, stamp="20260805,09:05:00", day="20260701"):
    head = (
        "H,インバランス料金単価（円/kWh）\r\nH,ファイル更新日,ファイル更新時刻,対象年月\r\n"
        f"H,{stamp},{day[:6]},,余剰インバランス料金単価,,不足インバランス料金単価,\r\n"
        "T,日付,時間帯コマ,時間帯_自,時間帯_至,東京,変更S,東京,変更S\r\n"
    )
    return (head + "".join(f"D,{day},{n},,,{yen},0,{yen},0\r\n" for n in range(1, 49))).encode("cp932")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.removeprefix("/price/")
        self.server.asked.append(path)
        reply = self.server.replies.get(path, 204)
        with suppress(OSError):
            if callable(reply):
                reply(self)
            elif isinstance(reply, int):
                self.start(reply, {})
            else:
                self.start(200, {"Content-Type": "text/csv; charset=MS932", "Content-Length": len(reply)})
                self.wfile.write(reply)

    def start(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass


def hanging(handler):
    handler.server.is_closing.wait()


def trickling(start):
    def reply(handler):
        handler.wfile.write(start)
        while not handler.server.is_closing.wait(0.01):
            handler.wfile.write(b"H")

    return reply


def raw(content):
    return lambda handler: handler.wfile.write(content)


def redirect(location):
    return lambda handler: handler.start(302, {"Location": location})


@contextmanager
def price_site(**settings):
    """Switches fetching on. `replies` has a status, a file or a function for each path; others get 204."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # It never listens, so it refuses.
        server.refusing = f"http://127.0.0.1:{closed.getsockname()[1]}/price"
        server.url = f"http://127.0.0.1:{server.server_port}/price"
        server.replies, server.asked, server.is_closing = {}, [], threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            with override_settings(PRICES_URL=server.url, FETCH_PRICES=True, **settings):
                yield server
        finally:
            server.is_closing.set()
            server.shutdown()
