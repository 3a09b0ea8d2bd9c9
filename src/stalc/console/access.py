"""Where the console listens, and whom it answers."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from typing import Self

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Access:
    """Beyond loopback every request needs the token. No other web site gets an answer anywhere."""

    host: str
    """The name or address by which the user reaches it."""
    token: str

    @classmethod
    def of(cls, host: str, sockets: list[socket.socket]) -> Self:
        """For a server that was told to listen on `host`, and has those sockets."""
        addresses = [ipaddress.ip_address(each.getsockname()[0]) for each in sockets]
        is_local = all(address.is_loopback for address in addresses)
        is_everywhere = any(address.is_unspecified for address in addresses)
        name = socket.gethostname() if is_everywhere else host
        return cls(name.lower(), "" if is_local else secrets.token_urlsafe(24))

    def address(self, scheme: str, port: int) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{scheme}://{host}:{port}/" + (f"?token={self.token}" if self.token else "")

    def refusal(self, host: str, token: str) -> str:
        """Why a request that was sent to the name `host` gets no answer; empty if it gets one."""
        if not self._answers_to(host):
            return "This console does not answer to that name. Use the address that it printed."
        if self.token and not secrets.compare_digest(token.encode(), self.token.encode()):
            return "This console needs its token. Use the whole address that it printed."
        return ""

    def _answers_to(self, host: str) -> bool:
        """A web site can point a name of its own at this machine, but cannot own an address."""
        try:
            address = ipaddress.ip_address(host.strip("[]"))
        except ValueError:
            return host in ("localhost", self.host)
        return address.is_loopback or bool(self.token)
