"""Stands in for libvirt under Ceilometer's compute poller.

The file load/KEY holds a demand in cores. The running servers of a group share it equally, each
up to its vCPUs. Without a file a server uses 0.05.

A server with the metadata stock_discovery is polled as Ceilometer's stock discovery would poll it:
its samples name no server group.
"""

import os
import time

from ceilometer.compute.virt import inspector as virt


def demand(key):
    try:
        with open(os.path.join(os.environ["TESTCLOUD_DIR"], "load", os.path.basename(key))) as f:
            return float(f.read())
    except (OSError, ValueError):
        return None


class Inspector(virt.Inspector):
    def __init__(self, conf):
        super().__init__(conf)
        self.seen = {}  # server id: (group, flavor id, when, nanoseconds used)

    def inspect_instance(self, server, duration):
        if server.status in ("BUILD", "SHUTOFF", "RESIZE"):
            raise virt.InstanceShutOffException(server.status)
        now, flavor = time.monotonic(), server.flavor
        metadata = server.metadata
        if "stock_discovery" in metadata and "metering.server_group" in metadata:
            metadata["stock_discovery"] = metadata.pop("metering.server_group")
        group = metadata.get("metering.server_group", metadata.get("stock_discovery", ""))
        _, was, then, used = self.seen.get(server.id, (group, flavor["id"], now, 0))
        if was != flavor["id"]:
            used = 0  # a resize restarts the guest, and so its counter
        recent = now - 1.5 * (duration or 1)
        peers = sum(
            1
            for other, (g, _, when, _) in self.seen.items()
            if other != server.id and g == group and when > recent
        )
        cores, shared = demand(server.id), demand(group)
        if cores is None:
            cores = 0.05 if shared is None else shared / (peers + 1)
        used += int(min(cores, flavor["vcpus"]) * (now - then) * 1e9)
        self.seen[server.id] = (group, flavor["id"], now, used)
        return virt.InstanceStats(
            cpu_number=flavor["vcpus"], cpu_time=used, memory_usage=flavor["ram"] // 4
        )
