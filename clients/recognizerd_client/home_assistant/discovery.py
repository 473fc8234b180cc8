"""Announces the service by zeroconf, so that Home Assistant offers to add it."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from ipaddress import ip_address

from recognizerd_client.errors import ClientError

KIND = "_wyoming._tcp.local."


def reachable_addresses(host: str) -> list[str]:
    """Those at which other machines can reach a socket that is bound to `host`."""
    import ifaddr

    bound = ip_address(host.partition("%")[0])
    own = [each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips]
    addresses = [ip_address(each if isinstance(each, str) else each[0]) for each in own]
    reachable = [
        str(each)
        for each in (addresses if bound.is_unspecified else [bound])
        if each.version == bound.version and not each.is_loopback and not each.is_link_local
    ]
    if not reachable:
        raise ClientError(f"--zeroconf needs a network, and {host} is on none; try --listen 0.0.0.0:10300")
    return reachable


@asynccontextmanager
async def announced(host: str, port: int) -> AsyncIterator[None]:
    from zeroconf import Error
    from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

    addresses = reachable_addresses(host)
    # Home Assistant knows a service by this name when its address changes.
    name = f"recognizerd-{socket.gethostname().partition('.')[0][:40]}-{port}"
    service = AsyncServiceInfo(
        KIND, f"{name}.{KIND}", port, parsed_addresses=addresses, server=f"{name}.local."
    )
    async with AsyncZeroconf(interfaces=addresses) as zeroconf:
        try:
            await zeroconf.async_register_service(service, allow_name_change=True)
        except Error as error:
            raise ClientError(f"cannot announce the service by zeroconf: {error!r}") from None
        yield
