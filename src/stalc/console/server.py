"""The web server: one page, and one WebSocket for each open copy of it."""

import asyncio
import errno
import json
import logging
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError
from tornado import httpserver, netutil, web, websocket

from stalc.console.access import Access
from stalc.console.hub import Hub, Worker
from stalc.console.page import console_page
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc.report.web.encoding import Json

USUAL_PORTS = range(8750, 8770)
LONGEST_REQUEST = 1 << 20
"""Bytes: room for an area with the most corners that a mission allows."""
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _Guarded(web.RequestHandler):
    """Answers only those whom the application's `Access` admits."""

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        token = self.get_query_argument("token", "")
        if refusal := self.settings["access"].refusal(self.request.host_name, token):
            self.set_status(403)
            self.finish(refusal)


class _Page(_Guarded):
    """The whole page, which needs no other file."""

    def get(self) -> None:
        self.finish(self.settings["page"])


class _Socket(_Guarded, websocket.WebSocketHandler):
    """One open page. Tornado refuses the socket to a page of any other origin."""

    def open(self, *_: str, **__: str) -> None:
        self._hub: Hub = self.settings["hub"]
        self._unsent, self._has_news = dict.fromkeys(self._hub.channels), asyncio.Event()
        self._hub.listeners.add(self._note)
        self._has_news.set()
        self._tasks = {asyncio.create_task(self._send_news())}
        self.set_nodelay(True)

    async def on_message(self, message: str | bytes) -> None:
        if message == "beat":
            await self._send({"beat": time.monotonic()})
            return
        try:
            request = Request.model_validate_json(message)
        except ValidationError:
            self.close(1003, "That is no request.")
            return
        # In a task of its own, so that a pause does not wait for the answer to an earlier request.
        self._tasks.add(task := asyncio.create_task(self._answer(request)))
        task.add_done_callback(self._tasks.discard)

    def on_close(self) -> None:
        if hasattr(self, "_hub"):
            self._hub.listeners.discard(self._note)
            self._has_news.set()

    def _note(self, channel: str) -> None:
        self._unsent[channel] = None
        self._has_news.set()

    async def _answer(self, request: Request) -> None:
        answer = await self._hub.ask(request)
        await self._flush()  # What the request has changed comes before its answer.
        await self._send(answer | {"id": request.id})

    async def _send_news(self) -> None:
        while await self._has_news.wait() and self._note in self._hub.listeners:
            self._has_news.clear()
            await self._flush()

    async def _flush(self) -> None:
        """A slow page skips the values that newer ones replace meanwhile."""
        for channel in list(self._unsent):
            if channel in self._unsent:
                del self._unsent[channel]
                since, value = self._hub.channels[channel]
                await self._send(
                    {"channel": channel, "value": value, "age": time.monotonic() - since}
                )

    async def _send(self, message: Json) -> None:
        with suppress(websocket.WebSocketClosedError):
            await self.write_message(json.dumps(message))


def serve(
    workers: Sequence[Worker],
    host: str,
    port: int | None,
    certificate: Path | None,
    announce: Callable[[str, Access], object],
) -> None:
    """Until it is interrupted. `announce` is given the address, once that can be opened."""
    tls, sockets = certificate and _tls(certificate), _listen(host, port)
    access, hub = Access.of(host, sockets), Hub(workers)
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # It would quote the token.
    application = web.Application(
        [("/", _Page), ("/socket", _Socket)],
        access=access,
        hub=hub,
        page=console_page(hub.modes),
        log_function=lambda _: None,
        websocket_max_message_size=LONGEST_REQUEST,
    )

    async def run() -> None:
        server = httpserver.HTTPServer(application, ssl_options=tls, max_body_size=LONGEST_REQUEST)
        server.add_sockets(sockets)
        hub.start()
        announce(access.address("https" if tls else "http", sockets[0].getsockname()[1]), access)
        await asyncio.Event().wait()

    asyncio.run(run())


def _listen(host: str, port: int | None) -> list[socket.socket]:
    for number in USUAL_PORTS if port is None else [port]:
        try:
            if sockets := netutil.bind_sockets(number, host):
                return sockets
        except (OSError, UnicodeError) as error:
            if port is not None or getattr(error, "errno", 0) != errno.EADDRINUSE:
                reason = getattr(error, "strerror", error)
                raise InputError(f"cannot listen on {host}, port {number}: {reason}.") from None
    raise InputError(f"no port is free on {host}; choose another --host or --port.")


def _tls(certificate: Path) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate)
    except OSError as error:
        raise InputError(
            f"{certificate} should be a PEM file with a private key and its certificate: {error}"
        ) from None
    return context
