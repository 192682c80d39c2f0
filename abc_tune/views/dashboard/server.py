"""Serves optuna-dashboard for a folder, to look at: a study's note is all that a visitor can change."""

import csv
import errno
import io
import ipaddress
import json
import re
import socket
import sys
import threading
from collections.abc import Callable
from http import HTTPStatus
from importlib import resources
from pathlib import Path
from socketserver import TCPServer, ThreadingMixIn
from typing import Any, NamedTuple
from urllib.parse import quote
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer
from wsgiref.types import StartResponse, WSGIEnvironment

import optuna_dashboard  # type: ignore[import-untyped]

from abc_tune.errors import InputError
from abc_tune.views.dashboard.panel import PLOT_IDS
from abc_tune.views.dashboard.studies import Studies
from abc_tune.views.formats import escape

_STUDY = re.compile(r"/(api/studies|dashboard/studies|csv|artifacts)/(\d{1,9})(/.*)?")
_HOST = re.compile(r"\[(.+)\](?::\d*)?|([^:]+)(?::\d*)?")
_ONLY_NOTES = "This dashboard shows what the study's folder holds. Only the study's note can be changed here."
_SCRIPT = "/static/abc-tune.js"
_SCRIPT_TAG = f'<script src="{_SCRIPT}" data-plots="{" ".join(PLOT_IDS)}"></script>'.encode()


class _Reply(NamedTuple):
    status: str
    headers: list[tuple[str, str]]
    body: bytes


class Dashboard:
    """A WSGI application. With `local`, it answers only to this machine's own names."""

    def __init__(self, studies: Studies, *, local: bool) -> None:
        self._studies, self._local = studies, local
        self._app = optuna_dashboard.wsgi(studies.storage, studies.downloads)
        self._numbers = studies.numbers  # Those that `_app` knows.
        self._turn = threading.Lock()  # No request may meet a study that is half rebuilt.

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
        status, headers, body = self._answer(environ)
        headers = [header for header in headers if header[0].lower() != "content-length"]
        start_response(status, [*headers, ("Content-Length", str(len(body)))])
        return [body]

    def _answer(self, environ: WSGIEnvironment) -> _Reply:
        # Another site can point its own name at 127.0.0.1, and so read the replies in a visitor's browser.
        host = _HOST.fullmatch(environ.get("HTTP_HOST", "localhost"))
        if self._local and not (host and is_loopback(host[1] or host[2])):
            return _refusal(HTTPStatus.FORBIDDEN, "This dashboard answers only at localhost or 127.0.0.1.")
        environ.setdefault("HTTP_ACCEPT_ENCODING", "")  # optuna-dashboard fails without one.
        path, method = environ["PATH_INFO"].rstrip("/"), environ["REQUEST_METHOD"]
        study = _STUDY.fullmatch(path)
        if method == "PUT" and study and (study[1], study[3]) == ("api/studies", "/note"):
            return self._save_note(environ, study)
        if method not in ("GET", "HEAD"):
            return _refusal(HTTPStatus.FORBIDDEN, _ONLY_NOTES)
        if path == _SCRIPT:
            script = resources.files("abc_tune.views.dashboard").joinpath("dashboard.js").read_bytes()
            return _Reply("200 OK", [("Content-Type", "text/javascript")], script)
        if path.startswith("/static/"):
            return self._forward(environ)
        with self._turn:
            if path == "/api/studies":
                self._studies.scan()
            elif study and study[1] != "dashboard/studies":
                self._follow(environ, study)
            elif not path or (study and int(study[2]) not in self._studies.numbers):
                return _Reply("302 Found", [("Location", self._new_address(study))], b"")
            reply = self._forward(environ)
        if path.startswith("/dashboard"):
            return reply._replace(body=reply.body.replace(b"</head>", _SCRIPT_TAG + b"</head>"))
        if path.startswith("/csv/") and reply.status.startswith("200"):
            return reply._replace(body=_guarded(reply.body))
        return reply

    def _follow(self, environ: WSGIEnvironment, study: re.Match[str]) -> None:
        """Update the study, and point the request at its present id, so that an open page goes on."""
        studies, asked = self._studies, int(study[2])
        if study[1] != "artifacts" and study[3] is None:  # Other requests belong to what the page has.
            studies.refresh(studies.present_number(asked))
        if self._numbers != studies.numbers:  # The application would keep the trials of every former id.
            self._app, self._numbers = (
                optuna_dashboard.wsgi(studies.storage, studies.downloads),
                studies.numbers,
            )
        if not studies.is_outdated(asked):
            environ["PATH_INFO"] = f"/{study[1]}/{studies.present_number(asked)}{study[3] or ''}"

    def _new_address(self, study: re.Match[str] | None) -> str:
        studies = self._studies
        if study and studies.present_number(int(study[2])) in studies.numbers:
            return f"/dashboard/studies/{studies.present_number(int(study[2]))}{quote(study[3] or '')}"
        if not studies.is_single:
            return "/dashboard"
        studies.refresh(studies.numbers[0])  # Which may change its number.
        return f"/dashboard/studies/{studies.numbers[0]}"

    def _save_note(self, environ: WSGIEnvironment, study: re.Match[str]) -> _Reply:
        length = environ.get("CONTENT_LENGTH", "")
        content = environ["wsgi.input"].read(int(length) if length.isdecimal() else 0)
        environ["wsgi.input"] = io.BytesIO(content)
        try:
            note = json.loads(content)["body"]
        except (ValueError, KeyError, TypeError):
            note = None
        with self._turn:
            number = self._studies.present_number(int(study[2]))
            environ["PATH_INFO"] = f"/api/studies/{number}/note"
            if number not in self._studies.numbers or not isinstance(note, str):
                return _refusal(HTTPStatus.BAD_REQUEST, "There is no such study, or the note is not text.")
            reply = self._forward(environ)
            if reply.status.startswith("204"):
                try:
                    self._studies.keep_note(number, note)
                except (InputError, OSError) as error:
                    return _refusal(
                        HTTPStatus.FORBIDDEN, f"The note lasts only until the dashboard stops: {error}"
                    )
        return reply

    def _forward(self, environ: WSGIEnvironment) -> _Reply:
        heads: list[Any] = []
        chunks = self._app(environ, lambda *head: heads.append(head))
        try:
            body = b"".join(chunks)
        finally:
            getattr(chunks, "close", lambda: None)()
        return _Reply(heads[-1][0], heads[-1][1], body)


class _Handler(WSGIRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        """An open page asks every few seconds, which would bury the address."""


class Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # Where it would let two servers share a port.
    request_queue_size = 64

    def __init__(self, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        """Without the look-up of the machine's full name, which can hang for long."""
        TCPServer.server_bind(self)
        self.server_name, self.server_port = self.socket.getsockname()[:2]
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # A closed tab is no error.
            super().handle_error(request, client_address)

    @property
    def url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.server_name, self.server_name)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server_port}/"


def open_dashboard(folder: Path, host: str, port: int, say: Callable[[str], None]) -> Server:
    """A server that is listening, and answers once `serve_forever` is called."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port is {port}, but must be from 1 to 65535, or 0 for any free one.")
    studies = Studies(folder, say)
    try:
        server = Server(host, port)
    except (OSError, TypeError) as error:  # The latter is for a name that cannot be encoded.
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is busy, perhaps with another dashboard. Stop that, or give another with "
                "--port; --port 0 takes any free one."
            ) from None
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}). Check --host and --port."
        ) from None
    warning = exposure_warning(server.server_name)
    if warning:
        say(warning)
    server.set_app(Dashboard(studies, local=warning is None))
    return server


def exposure_warning(host: str) -> str | None:
    if is_loopback(host):
        return None
    return (
        f"Warning: the dashboard has no login. Whoever can reach {host} can read these studies and change "
        "their notes. An SSH tunnel to 127.0.0.1 is safer."
    )


def is_loopback(host: str) -> bool:
    try:
        return host.casefold() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _refusal(status: HTTPStatus, reason: str) -> _Reply:
    headers = [("Content-Type", "application/json")]
    return _Reply(f"{status.value} {status.phrase}", headers, json.dumps({"reason": reason}).encode())


def _guarded(table: bytes) -> bytes:
    """The trials' CSV, with no cell that a spreadsheet would take for a formula."""
    guarded = io.StringIO()
    rows = csv.reader(io.StringIO(table.decode(), newline=""))
    csv.writer(guarded).writerows([escape(cell, "csv") for cell in row] for row in rows)
    return guarded.getvalue().encode()
