"""What all the commands share."""

from argparse import ArgumentParser
from typing import Any

from osc_lib.command import command

from tideline_openstack import api


class Command(command.Command):
    """A command that calls Tideline. Its docstring is its help."""

    @property
    def tideline(self) -> api.Client:
        client: api.Client = self.app.client_manager.tideline
        return client

    def get_parser(self, prog_name: str) -> Any:
        parser = super().get_parser(prog_name)
        self.add_arguments(parser)
        return parser

    def add_arguments(self, parser: ArgumentParser) -> None:
        """Adds the command's own arguments."""


class ServiceCommand(Command):
    """A command about one service."""

    def get_parser(self, prog_name: str) -> Any:
        parser = super().get_parser(prog_name)
        parser.add_argument("service", metavar="<service>", help="The service (name or ID)")
        return parser
