"""Passes each call to the member that has the fewest, as a SIP load balancer would."""

import asyncio
import re
from collections import Counter
from typing import Any, cast

Address = tuple[str, int]
CALL_ID = re.compile(rb"^Call-ID: *(\S+)", re.MULTILINE)
ENDS_A_CALL = re.compile(rb"\ASIP/2.0 503|^CSeq: *\d+ BYE", re.MULTILINE)


class Dispatcher(asyncio.DatagramProtocol):
    def __init__(self) -> None:
        # Only these get new calls.
        self.members: list[Address] = []
        self.open_calls: Counter[Address] = Counter()
        self.routes: dict[bytes, Address] = {}
        self.ended: set[bytes] = set()
        self.caller: Address | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.DatagramTransport, transport)

    def datagram_received(self, data: bytes, sender: Any) -> None:
        if not (found := CALL_ID.search(data)):
            return
        call = found[1]
        if data.startswith(b"SIP/2.0"):
            if ENDS_A_CALL.search(data) and call not in self.ended:
                self.ended.add(call)
                self.open_calls[sender] -= 1
            self.transport.sendto(data, self.caller)
            return
        self.caller = sender
        if call not in self.routes and self.members:
            self.routes[call] = min(self.members, key=lambda member: self.open_calls[member])
            self.open_calls[self.routes[call]] += 1
        if call in self.routes:
            self.transport.sendto(data, self.routes[call])
