"""Where the stage view is found."""

import ipaddress
import secrets
from typing import NamedTuple

from beatsync.web.server import LOOPBACK

_EVERY_NETWORK = "0.0.0.0"


class Door(NamedTuple):
    """With a token it is open to the local network, and with none to this computer alone."""

    port: int
    token: str | None = None

    @classmethod
    def for_phones(cls, port: int) -> "Door":
        return cls(port, secrets.token_urlsafe(16))

    @property
    def address(self) -> str:
        return LOOPBACK if self.token is None else _EVERY_NETWORK

    def links(self) -> list[str]:
        """The likeliest for a phone comes first, and this computer's own last."""
        if self.token is None:
            return [f"http://{LOOPBACK}:{self.port}/"]
        return [f"http://{host}:{self.port}/?token={self.token}" for host in (*_own_addresses(), LOOPBACK)]


def _own_addresses() -> list[str]:
    import ifaddr

    found = {ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)}
    usable = [ip for ip in map(ipaddress.IPv4Address, found) if not (ip.is_loopback or ip.is_link_local)]
    # Home routers hand out 192.168, and containers and tunnels mostly use the other private ranges.
    return sorted(map(str, usable), key=lambda ip: (not ip.startswith("192.168."), ip))
