"""Values that read as text in a table, and keep their structure under `-f json` and `-f yaml`."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import yaml
from cliff.columns import FormattableColumn

from tideline_openstack.api import Json


class Column(FormattableColumn):
    """A value and the way to write it. A missing value is an empty cell."""

    def __init__(self, value: Any, write: Callable[[Any], str] = str) -> None:
        super().__init__(value)
        self._write = write

    def human_readable(self) -> str:
        value = self.machine_readable()
        return "" if value in (None, [], {}) else self._write(value)


def lines(value: list[str]) -> str:
    return "\n".join(value)


def nested(value: Any) -> str:
    text = yaml.safe_dump(value, allow_unicode=True, sort_keys=False, default_flow_style=None)
    return str(text).rstrip()


def field(service: Json, key: str) -> Any:
    """One field of a service, as a cell."""
    value = service.get(key)
    if key in ("sizes", "members", "changing_to", "pause_sizes"):
        return Column(value, lambda sizes: _sizes(sizes, service.get("tiers", [])))
    if key in _WRITERS:
        return Column(value, _WRITERS[key])
    return Column(value, nested) if isinstance(value, (dict, list)) else value


def _sizes(sizes: list[int], tiers: list[str]) -> str:
    if len(tiers) != len(sizes):
        return ", ".join(map(str, sizes))
    return ", ".join(f"{tier} {size}" for tier, size in zip(tiers, sizes))


def _conditions(conditions: list[Json]) -> str:
    def line(condition: Json) -> str:
        since = f" since {condition['since']}" if condition.get("since") else ""
        remedy = f"\n  {condition['remedy']}" if condition.get("remedy") else ""
        return f"{condition['severity']} {condition['code']}{since}: {condition['fact']}{remedy}"

    return "\n".join(map(line, conditions))


def _pause(pause: Json) -> str:
    size = "" if pause.get("size") is None else f" at {pause['size']}"
    until = f" until {pause['until']}" if pause.get("until") else ""
    return f"paused{size}{until}"


def _properties(properties: Json) -> str:
    """In the form that --property takes."""
    return "\n".join(
        f"{key}={value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for key, value in sorted(properties.items())
    )


_WRITERS: dict[str, Callable[[Any], str]] = {
    "assumed": lines,
    "conditions": _conditions,
    "pause": _pause,
    "problems": lines,
    "properties": _properties,
    "tiers": ", ".join,
    "warnings": lines,
}
