"""Reads the values of command-line options."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError
from datetime import datetime, timedelta, timezone
from typing import Any, ClassVar

import yaml

from tideline_openstack import schema

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SECONDS = {
    name: seconds
    for seconds, names in [
        (1, "s sec secs second seconds"),
        (60, "m min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86400, "d day days"),
        (604800, "w week weeks"),
    ]
    for name in names.split()
}


class _Loader(yaml.SafeLoader):
    """YAML with JSON's plain values, so that `no`, `010`, `12:30` and dates stay text."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}


for _tag, _pattern in [
    ("null", r"null"),
    ("bool", r"true|false"),
    ("int", r"-?(0|[1-9][0-9]*)"),
    ("float", r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?"),
]:
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def property_pair(text: str) -> tuple[str, Any]:
    """Reads `key=value` by the property's type. Text, such as a PromQL query, is never parsed."""
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise ArgumentTypeError(f"expected key=value, not {text!r}")
    kind = schema.type_of(key)
    if kind == "string" or not value:
        return key, value
    if kind == "boolean":
        return key, _BOOLEANS.get(value.lower(), value)
    try:
        return key, yaml.load(value, _Loader)
    except yaml.YAMLError as error:
        raise ArgumentTypeError(f"{key} is neither YAML nor JSON: {error}") from error


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def held_size(text: str) -> int | dict[str, int]:
    """Reads `4`, or `signalling=4,media=10`."""
    if text.isdecimal():
        return int(text)
    tiers = [part.rpartition("=") for part in text.split(",")]
    if not all(name.strip() and size.strip().isdecimal() for name, _, size in tiers):
        raise ArgumentTypeError(
            "give a whole number, or tiers with their sizes, as in signalling=4,media=10"
        )
    return {name.strip(): int(size) for name, _, size in tiers}


def time_after(text: str) -> str:
    """The time at which a duration from now ends. It reads `2h`, `1h 30m`, or seconds."""
    part = r"([0-9]+(?:\.[0-9]+)?) *([a-z]+) *"
    spelled = f"{text}s" if text.isdecimal() else text
    parts = re.findall(part, spelled)
    if not re.fullmatch(f"(?:{part})+", spelled) or any(unit not in _SECONDS for _, unit in parts):
        raise ArgumentTypeError(f"expected a duration such as 2h or 1h30m, not {text!r}")
    try:
        length = timedelta(seconds=sum(float(count) * _SECONDS[unit] for count, unit in parts))
        return (datetime.now(timezone.utc) + length).isoformat(timespec="seconds")
    except OverflowError as error:
        raise ArgumentTypeError(f"{text} is too long") from error
