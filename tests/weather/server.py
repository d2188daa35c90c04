"""The outside services as their documents describe them, on loopback, with faults to order."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.weather import files

KEY, EMAIL = "Zq7secretKEY0123456789", "ana+pv@example.org"


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    sent_bytes: int | None = None  # the connection closes after these
    states_length: bool = True
    silent_seconds: float = 0


@dataclass
class Service:
    url: str = ""
    files: dict = field(default_factory=dict)  # by path
    faults: list = field(default_factory=list)  # functions from the right reply to the one sent, used up in order
    requests: list = field(default_factory=list)  # time, path, query

    def reply_to(self, address):
        parts = urlsplit(address)
        query = dict(parse_qsl(parts.query))
        self.requests.append((time.monotonic(), parts.path, query))
        if parts.path.endswith("-download.csv"):
            reply = self._nsrdb(query)
        elif parts.path in ("/tmy", "/seriescalc"):
            reply = _pvgis(query)
        else:
            reply = Reply(self.files[parts.path]) if parts.path in self.files else Reply("<Code>NoSuchKey</Code>", 404)
        return self.faults.pop(0)(reply) if self.faults else reply

    def _nsrdb(self, query):
        if query.get("api_key") != KEY:
            return Reply("Error Code,Error Message\nAPI_KEY_INVALID,An invalid api_key was supplied.", 403)
        if not {"email", "wkt", "names", "interval"} <= set(query) or not query["wkt"].startswith("POINT(-79.9"):
            no_data = f"No data available at the provided location for {query.get('email')}"
            return nsrdb_error(no_data, "Data processing failure.", query=query)
        if query["names"].isdigit():
            year = files.greensboro(query["names"], str(int(query["names"]) + 1), f"{query['interval']}min")
        else:
            year = files.greensboro()
            year.index = [time.replace(year=2000 + time.month) for time in year.index]
        if query.get("leap_day") != "true":
            year = year[(year.index.month != 2) | (year.index.day != 29)]
        zone = -5 if query.get("utc") == "false" else 0
        return Reply(files.nsrdb(year if zone else files.in_utc(year), int(query["interval"]) // 2, zone))


def nsrdb_error(*messages, query=None):
    inputs = {"query": query or {"api_key": KEY, "email": EMAIL}}
    return Reply(json.dumps({"inputs": inputs, "metadata": {}, "status": 400, "errors": messages}), 400)


def _pvgis(query):
    if float(query["lon"]) > -70:
        return Reply(json.dumps({"message": "Location over the sea. Please, select another location"}), 400)
    if "startyear" in query:
        year = files.greensboro(query["startyear"], str(int(query["endyear"]) + 1))
        return Reply(files.pvgis_series(year, int(query["angle"])))
    return Reply(files.pvgis_json(files.greensboro()))


@contextmanager
def serving():
    service = Service()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = service.reply_to(self.path)
            body = reply.body.encode() if isinstance(reply.body, str) else reply.body
            time.sleep(reply.silent_seconds)
            with suppress(ConnectionError):
                self.send_response(reply.status)
                length = {"Content-Length": len(body)} if reply.states_length else {}
                for name, value in (length | reply.headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body[: reply.sent_bytes])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        service.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield service
        finally:
            server.shutdown()
