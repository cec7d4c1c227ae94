"""`openstack tideline survey`"""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from typing import Any

from osc_lib.command import command

from tideline_openstack.api import Json
from tideline_openstack.cli import arguments
from tideline_openstack.cli.columns import Column, lines, nested
from tideline_openstack.cli.command import Command

_HEADINGS = [
    "Stack",
    "Group",
    "Size",
    "Instance Hours",
    "Hours Saved",
    "Served",
    "Tideline Served",
    "Scalable",
    "Remarks",
]


class Survey(Command, command.Lister):
    """Show what Tideline would have saved on each group of the project. It changes nothing"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--days",
            metavar="<days>",
            type=arguments.positive,
            help="How far back to read (default: 30)",
        )
        parser.add_argument(
            "--boot-time",
            metavar="<duration>",
            help="From ordering an instance until it serves (default: 5m)",
        )
        parser.add_argument(
            "--slot",
            metavar="<duration>",
            help="The step of time, no shorter than Gnocchi's finest granularity (default: 5m)",
        )
        parser.add_argument(
            "--timezone",
            metavar="<zone>",
            help="The zone whose day the demand follows (default: UTC)",
        )
        parser.add_argument("--long", action="store_true", help="Add all figures of each replay")

    def take_action(self, args: Namespace) -> tuple[list[str], list[list[Any]]]:
        groups: list[Json] = []
        for page in self.tideline.survey(
            days=args.days, boot_time=args.boot_time, slot=args.slot, timezone=args.timezone
        ):
            groups += page["groups"]
            for problem in page["problems"]:
                self.log.warning("Not read: %s", problem)
        groups.sort(key=_rank)
        if not args.long:
            return _HEADINGS, [_row(group) for group in groups]
        rows = [[*_row(group), Column(group.get("replay"), nested)] for group in groups]
        return [*_HEADINGS, "Replay"], rows


def _hours_saved(group: Json) -> float | None:
    replay = group.get("replay")
    if not replay:
        return None
    return float(replay["actual"]["instance_hours"] - replay["tideline"]["instance_hours"])


def _rank(group: Json) -> float:
    """The largest saving comes first, and the groups without a replay last."""
    saved = _hours_saved(group)
    return math.inf if saved is None else -saved


def _percent(share: float) -> str:
    """Rounded down, so that a shortfall never reads as 100%."""
    return f"{math.floor(round(share * 100_000, 6)) / 1000:.3f}%"


def _row(group: Json) -> list[Any]:
    replay = group.get("replay") or {}
    actual, tideline = replay.get("actual", {}), replay.get("tideline", {})
    remarks = [group.get("problem"), *replay.get("caveats", []), group["scaling"], *group["notes"]]
    return [
        group["stack"],
        group["group"],
        group["size"],
        Column(actual.get("instance_hours"), "{:.0f}".format),
        Column(_hours_saved(group), "{:.0f}".format),
        Column(actual.get("served"), _percent),
        Column(tideline.get("served"), _percent),
        group["scalable"],
        Column([remark for remark in remarks if remark], lines),
    ]
