"""usage: octavia_bridge.py DATABASE_URL HAPROXY_SOCKET

Stands in for an amphora's agent and Octavia's health manager, for the newest listener only.
It copies members and weights from Octavia's database to HAProxy, and HAProxy's health checks and
statistics back. It decides nothing.
"""

import csv
import socket
import sys
import time
from typing import Any

import psycopg2
from psycopg2.extras import NamedTupleCursor

_, DATABASE, SOCKET = sys.argv
Stats = dict[str, dict[str, str]]

NEWEST_LISTENER = """
    select id, default_pool_id from listener
    where provisioning_status <> 'DELETED' order by created_at desc limit 1"""
MEMBERS = """
    select m.id, ip_address, protocol_port, weight, delay, fall_threshold, rise_threshold
    from member m left join health_monitor h on h.pool_id = m.pool_id and h.enabled
        and h.provisioning_status <> 'DELETED'
    where m.pool_id = %s and m.enabled
        and m.provisioning_status not in ('PENDING_CREATE', 'DELETED')"""
SET_STATUS = "update member set operating_status = %s where id = %s"
SET_STATISTICS = """
    insert into listener_statistics (listener_id, amphora_id, bytes_in, bytes_out,
        active_connections, total_connections, request_errors)
    values (%(id)s, %(id)s, %(bin)s, %(bout)s, %(scur)s, %(stot)s, %(ereq)s)
    on conflict (listener_id, amphora_id) do update set bytes_in = %(bin)s, bytes_out = %(bout)s,
        active_connections = %(scur)s, total_connections = %(stot)s, request_errors = %(ereq)s"""


def tell(*commands: str) -> str:
    with socket.socket(socket.AF_UNIX) as haproxy:
        haproxy.connect(SOCKET)
        haproxy.sendall(";".join(commands).encode() + b"\n")
        return haproxy.makefile().read()


def read_stats() -> Stats:
    """A row for each server by its member's id, and the row FRONTEND."""
    rows = csv.DictReader(tell("show stat -1 5 -1").splitlines())
    return {row["svname"]: row for row in rows}


def add(member: Any) -> None:
    """As on an amphora, a new server is up until its first check fails."""
    name = f"guests/{member.id}"
    line = f"add server {name} {member.ip_address}:{member.protocol_port} weight {member.weight}"
    if member.delay is None:
        tell(line, f"enable server {name}")
        return
    check = f"check inter {member.delay}s fall {member.fall_threshold} rise {member.rise_threshold}"
    tell(f"{line} {check}", f"enable health {name}", f"enable server {name}")


def configure(members: list[Any], stats: Stats) -> None:
    for member in members:
        if member.id not in stats:
            add(member)
        elif int(stats[member.id]["weight"]) != member.weight:
            tell(f"set server guests/{member.id} weight {member.weight}")
    # As at an amphora's reload, open requests go on: HAProxy refuses to delete a server until then.
    for name in stats.keys() - {member.id for member in members} - {"FRONTEND"}:
        tell(f"disable server guests/{name}", f"del server guests/{name}")


def operating_status(row: dict[str, str]) -> str | None:
    """By the rules of Octavia's haproxy_query.py and heartbeat_udp.py. None changes nothing."""
    if row["status"] == "UP" and row["weight"] == "0":
        return "DRAINING"
    if row["status"].startswith("UP"):
        return "ONLINE"
    if row["status"].startswith("DOWN"):
        return "ERROR"
    return {"DRAIN": "DRAINING", "MAINT": "OFFLINE", "no check": "NO_MONITOR"}.get(row["status"])


def synchronize(database: Any, listener: Any) -> None:
    database.execute(MEMBERS, [listener.default_pool_id])
    members, stats = database.fetchall(), read_stats()
    configure(members, stats)
    for member in members:
        if member.id in stats and (status := operating_status(stats[member.id])):
            database.execute(SET_STATUS, [status, member.id])
    database.execute(SET_STATISTICS, stats["FRONTEND"] | {"id": listener.id})


def main() -> None:
    connection = psycopg2.connect(DATABASE, cursor_factory=NamedTupleCursor)
    connection.autocommit = True
    database, followed = connection.cursor(), None
    print("connected")
    while True:
        database.execute(NEWEST_LISTENER)
        if listener := database.fetchone():
            if listener.id != followed:
                tell("clear counters all")
                followed = listener.id
            synchronize(database, listener)
        time.sleep(1)


if __name__ == "__main__":
    main()
