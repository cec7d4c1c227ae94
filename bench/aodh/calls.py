"""Twin stacks get the same calls. Aodh scales some of them, and Tideline the others."""

import asyncio
import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import demand
from cloud import Cloud
from demand import BOOT_TIME, CYCLE, POLL, SPEED, SURGE
from gateway import Gateway
from tideline import Tideline

LIMITS = {"size": 2, "max_size": 12}
# The share of a server's CPU above which an alarm grows the group, the share below which another
# shrinks it, and the growth in percent. A growth is at least one server.
ALARMS = {
    "thrifty": (85, 60, 1),
    "usual": (70, 40, 1),
    "quick": (70, 40, 50),
    "generous": (50, 25, 50),
}
# What one server is declared to serve. Without a value, Tideline takes 70% of its CPU.
CAPACITIES = {"stock": 0, "tight": 0.9}
# Heat and Nova take about this long to make a server.
TIME_TO_CREATE = 15
DAYS_OF_HISTORY = 14
# The calls begin this long before they count, so that both autoscalers have readings.
WARM_UP = 8 * POLL


@dataclass
class Result:
    name: str
    is_tideline: bool
    calls: int
    rejected: int
    rejected_in_surge: int
    server_minutes: float
    changes: int


def alarm_parameters(high: int, low: int, growth: int) -> dict[str, Any]:
    percent = POLL * 10**9 // 100
    thresholds = {"high": high * percent, "low": low * percent, "growth": growth}
    return {"alarms": True, "granularity": POLL, "cooldown": POLL} | thresholds


def properties(capacity: float) -> dict[str, Any]:
    return {
        "mode": "act",
        "slot": f"{POLL}s",
        "boot_time": f"{BOOT_TIME + TIME_TO_CREATE}s",
        "changes_per_day": 15 * SPEED,
        "capacity_per_instance": capacity,
    }


async def follow_nova(cloud: Cloud, gateways: dict[str, Gateway]) -> None:
    while True:
        stacks = await asyncio.to_thread(cloud.servers)
        for gateway in gateways.values():
            gateway.follow(stacks[gateway.stack])
        await asyncio.sleep(2)


async def offer_calls(gateways: dict[str, Gateway], start: int, seed: int) -> None:
    seconds = range(int(time.time()) - start, CYCLE + 2)
    for second, rate in zip(seconds, demand.call_rates(seconds, seed)):
        await asyncio.sleep(start + second - time.time())
        for gateway in gateways.values():
            gateway.tick(rate if second >= -WARM_UP else 0)
        if second % 60 == 0:
            sizes = ", ".join(f"{name} {gateway.size()}" for name, gateway in gateways.items())
            print(f"minute {second // 60}: {rate:.1f} calls a second; {sizes}", file=sys.stderr)


def teach(tideline: Tideline, start: int, seed: int) -> None:
    tideline.await_decisions()
    history = demand.history(start, start - WARM_UP, DAYS_OF_HISTORY, seed)
    for name in CAPACITIES:
        tideline.import_history(name, history)


def score(name: str, gateway: Gateway, start: int) -> Result:
    run = start, start + CYCLE
    if name in ALARMS:
        high, low, growth = ALARMS[name]
        step = "one server" if growth == 1 else f"{growth}%"
        label = f"Aodh, {name}: grow by {step} above {high}%, shrink below {low}%"
    else:
        capacity = CAPACITIES[name]
        label = f"Tideline, `capacity_per_instance: {capacity}`" if capacity else "Tideline, stock"
    return Result(
        label,
        name in CAPACITIES,
        *gateway.caller.calls(*run),
        gateway.caller.calls(start + SURGE.start, start + SURGE.stop + demand.CALL_LENGTH)[1],
        gateway.server_minutes(*run),
        gateway.changes(*run),
    )


async def measure(program: Path, cloud: Cloud, folder: Path, seed: int) -> list[Result]:
    twins = {name: alarm_parameters(*alarms) for name, alarms in ALARMS.items()}
    twins |= {name: {} for name in CAPACITIES}
    stacks = {name: cloud.create_stack(name, LIMITS | own) for name, own in twins.items()}
    with ExitStack() as running:
        gateways = {}
        for name, stack in stacks.items():
            gateways[name] = await Gateway.open(cloud, folder, stack)
            running.callback(gateways[name].stop)
        start = int(time.time()) + BOOT_TIME + 5 + WARM_UP
        services = {name: properties(capacity) for name, capacity in CAPACITIES.items()}
        tideline = Tideline(program, cloud, folder / "calls", services)
        running.callback(tideline.stop)
        async with asyncio.TaskGroup() as tasks:
            following = tasks.create_task(follow_nova(cloud, gateways))
            tasks.create_task(asyncio.to_thread(teach, tideline, start, seed + 1))
            await offer_calls(gateways, start, seed)
            following.cancel()
    for name, stack in stacks.items():
        cloud.delete_stack(name, stack)
    return [score(name, gateway, start) for name, gateway in gateways.items()]
