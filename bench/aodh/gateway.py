"""A stack as a call gateway: its servers, their members, and the calls that they get."""

import asyncio
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from cloud import Cloud
from demand import BOOT_TIME, CALLS_PER_MEMBER, POLL
from dispatcher import Dispatcher
from sipp import LOOPBACK, Caller, Member

# Servers that come or go within this many seconds of each other belong to one change.
ONE_CHANGE = 10


@dataclass
class Server:
    """The times are those at which Nova was first seen to say so."""

    created: float
    active: float | None = None
    deleted: float | None = None
    member: Member | None = None
    # The share of its calls that were in use, in each second of the last poll.
    use: deque[float] = field(default_factory=lambda: deque([0.0] * POLL, maxlen=POLL))


class Gateway:
    def __init__(self, cloud: Cloud, folder: Path, stack: str, dispatcher: Dispatcher) -> None:
        self.cloud, self.folder, self.stack, self.dispatcher = cloud, folder, stack, dispatcher
        self.servers: dict[str, Server] = {}
        self.caller = Caller(folder, dispatcher.transport.get_extra_info("sockname")[1])

    @classmethod
    async def open(cls, cloud: Cloud, folder: Path, stack: str) -> "Gateway":
        loop = asyncio.get_running_loop()
        _, dispatcher = await loop.create_datagram_endpoint(Dispatcher, local_addr=(LOOPBACK, 0))
        return cls(cloud, folder, stack, dispatcher)

    def follow(self, statuses: dict[str, str]) -> None:
        """Takes in the status of each of its servers that Nova lists."""
        now = time.time()
        for name, status in statuses.items():
            server = self.servers.setdefault(name, Server(now))
            if status == "ACTIVE":
                server.active = server.active or now
        for name in self.servers.keys() - statuses.keys():
            self.servers[name].deleted = self.servers[name].deleted or now

    def tick(self, calls_a_second: float) -> None:
        """Once a second: starts and stops members, and makes their calls their servers' CPU."""
        now, serving = time.time(), []
        for name, server in self.servers.items():
            member = server.member
            calls = self.dispatcher.open_calls[member.address] if member else 0
            if server.deleted:
                # Its open calls may end, so a shrink fails no call for either autoscaler.
                if member and not calls:
                    member.stop()
                    server.member = None
                continue
            if member:
                member.check()
                serving.append(member.address)
            elif server.active and now >= server.active + BOOT_TIME:
                server.member = Member(self.folder)
            server.use.append(min(calls / CALLS_PER_MEMBER, 1))
            self.cloud.set_load(name, sum(server.use) / POLL)
        self.dispatcher.members = serving
        self.caller.check()
        self.caller.set_rate(calls_a_second)

    def size(self) -> int:
        return sum(not server.deleted for server in self.servers.values())

    def server_minutes(self, start: float, end: float) -> float:
        lives = ((max(s.created, start), min(s.deleted or end, end)) for s in self.servers.values())
        return sum(max(last - first, 0) for first, last in lives) / 60

    def changes(self, start: float, end: float) -> int:
        count = 0
        servers = self.servers.values()
        for times in [s.created for s in servers], [s.deleted or 0 for s in servers]:
            inside = sorted(at for at in times if start <= at < end)
            count += sum(at - before > ONE_CHANGE for before, at in zip([0.0, *inside], inside))
        return count

    def stop(self) -> None:
        self.caller.stop()
        for server in self.servers.values():
            if server.member:
                server.member.stop()
