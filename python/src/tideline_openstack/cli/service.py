"""`openstack tideline service ...`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from osc_lib import exceptions
from osc_lib.command import command

from tideline_openstack import api
from tideline_openstack.cli import arguments, columns
from tideline_openstack.cli.command import Command, ServiceCommand

Table = tuple[list[str], list[Any]]

_LISTED = {
    "ID": "id",
    "Name": "name",
    "Mode": "mode",
    "Health": "health",
    "Sizes": "sizes",
    "Decision": "decision_text",
}
_LISTED_LONG = {
    "Origin": "origin",
    "Stack": "stack_name",
    "Pool": "pool",
    "Pause": "pause",
    "Conditions": "conditions",
}
# The API leaves these out where they do not apply, but `-c` should always find them.
_OPTIONAL = ("decision_text", "pool", "properties", "stack_id", "stack_name", "trust")
# A table has the same in fewer words, as `conditions` and `decision_text`.
_REPEATED = ("decision", "problems", "warnings")


def _is_whole_table(args: Namespace) -> bool:
    return args.formatter == "table" and not args.columns


def _details(service: api.Json, args: Namespace) -> Table:
    hidden = _REPEATED if _is_whole_table(args) else ()
    keys = sorted({*service, *_OPTIONAL}.difference(hidden))
    return keys, [columns.field(service, key) for key in keys]


def _add_properties(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--mode",
        choices=["observe", "act"],
        help="Only publish the decisions (observe, which a new service does), or carry them out",
    )
    parser.add_argument(
        "--property",
        metavar="<key=value>",
        dest="properties",
        type=arguments.property_pair,
        action="append",
        default=[],
        help="A property of Tideline::Service, such as max_size=10. Lists and maps are YAML or "
        "JSON (repeat option to set multiple properties)",
    )


def _properties(args: Namespace) -> api.Json:
    return dict(args.properties) | ({"mode": args.mode} if args.mode else {})


class Create(Command, command.ShowOne):
    """Have Tideline size a stack or a pool of servers"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="<name>", help="Name of the new service")
        target = parser.add_mutually_exclusive_group(required=True)
        target.add_argument("--stack", metavar="<stack>", help="The stack to size (name or ID)")
        target.add_argument(
            "--pool", metavar="<tag>", help="Start and stop the servers that have this tag"
        )
        _add_properties(parser)

    def take_action(self, args: Namespace) -> Table:
        made = self.tideline.create(args.name, _properties(args), stack=args.stack, pool=args.pool)
        return _details(made, args)


class Show(ServiceCommand, command.ShowOne):
    """Show a service's properties, health and latest decision"""

    def take_action(self, args: Namespace) -> Table:
        return _details(self.tideline.show(args.service), args)


class List(Command, command.Lister):
    """List the services that Tideline sizes"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--all-projects", action="store_true", help="Include all projects (admin only)"
        )
        parser.add_argument("--long", action="store_true", help="List additional fields")
        parser.add_argument(
            "--limit", metavar="<limit>", type=arguments.positive, help="The most services to list"
        )
        parser.add_argument(
            "--marker", metavar="<id>", help="List the services after the one with this ID"
        )

    def take_action(self, args: Namespace) -> Table:
        listed = dict(_LISTED)
        if args.all_projects or args.long:
            listed["Project"] = "project"
        if args.long:
            listed |= _LISTED_LONG
        services = self.tideline.services(
            all_projects=args.all_projects, marker=args.marker, limit=args.limit
        )
        rows = [[columns.field(service, key) for key in listed.values()] for service in services]
        return list(listed), rows


class Set(ServiceCommand):
    """Change a service's name or properties"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--name", metavar="<name>", help="New name of the service")
        _add_properties(parser)
        parser.add_argument(
            "--renew-trust",
            action="store_true",
            help="Make a new Keystone trust, so that Tideline acts as you from now on",
        )

    def take_action(self, args: Namespace) -> None:
        service = self.tideline.update(
            args.service, name=args.name, properties=_properties(args), renew_trust=args.renew_trust
        )
        for remark in [*service.get("problems", []), *service.get("warnings", [])]:
            self.log.warning("%s", remark)


class Unset(ServiceCommand):
    """Return properties of a service to their defaults"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--property",
            metavar="<key>",
            dest="keys",
            action="append",
            required=True,
            help="The property to remove (repeat option to remove multiple properties)",
        )

    def take_action(self, args: Namespace) -> None:
        self.tideline.update(args.service, properties=dict.fromkeys(args.keys))


class Delete(Command):
    """Stop sizing stacks, and leave them at their present size"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "services", metavar="<service>", nargs="+", help="Service(s) to delete (name or ID)"
        )

    def take_action(self, args: Namespace) -> None:
        failures = 0
        for service in args.services:
            try:
                self.tideline.delete(service)
            except api.Error as error:
                failures += 1
                self.log.error("Failed to delete service %r: %s", service, error)
        if failures:
            raise exceptions.CommandError(
                f"{failures} of {len(args.services)} services failed to delete."
            )


class Pause(ServiceCommand):
    """Hold a service at its present size, or at a given one"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--size",
            metavar="<size>",
            type=arguments.held_size,
            help="The size to hold. For a chain, name its tiers: signalling=4,media=10",
        )
        end = parser.add_mutually_exclusive_group()
        end.add_argument(
            "--until", metavar="<time>", help="When to resume, such as 2026-03-01T18:00Z"
        )
        end.add_argument(
            "--for",
            metavar="<duration>",
            dest="until",
            type=arguments.time_after,
            help="How long to pause, such as 2h",
        )

    def take_action(self, args: Namespace) -> None:
        self.tideline.pause(args.service, size=args.size, until=args.until)


class Resume(ServiceCommand):
    """End the pause of a service"""

    def take_action(self, args: Namespace) -> None:
        self.tideline.resume(args.service)


class Explain(ServiceCommand, command.ShowOne):
    """Say why a service has its size"""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--at",
            metavar="<time>",
            help="A past time, such as 2026-03-01T09:30Z, or how long ago, such as 2h",
        )

    def take_action(self, args: Namespace) -> Table:
        explanation = {"decision_text": None} | self.tideline.explain(args.service, at=args.at)
        keys = sorted(explanation)
        return keys, [columns.field(explanation, key) for key in keys]

    def produce_output(self, args: Namespace, keys: list[str], values: list[Any]) -> Any:
        """An explanation is prose, so by default it has no table around it."""
        if not _is_whole_table(args):
            return super().produce_output(args, keys, values)
        print(values[keys.index("text")].rstrip(), file=self.app.stdout)
        return 0
