"""What the `openstack` client asks of a plugin. It imports this at every start."""

from argparse import ArgumentParser
from typing import Any

from osc_lib import utils

from tideline_openstack import api

API_NAME = "tideline"
API_VERSION_OPTION = "os_tideline_api_version"
API_VERSIONS = {"1": "tideline_openstack.api.Client"}
DEFAULT_API_VERSION = "1"


def make_client(manager: Any) -> api.Client:
    return api.Client(
        manager.session,
        interface=manager.interface,
        region=manager.region_name,
        endpoint=manager.get_configuration().get(f"{api.SERVICE_TYPE}_endpoint_override"),
    )


def build_option_parser(parser: ArgumentParser) -> ArgumentParser:
    parser.add_argument(
        "--os-tideline-api-version",
        metavar="<tideline-api-version>",
        default=utils.env("OS_TIDELINE_API_VERSION", default=DEFAULT_API_VERSION),
        help=f"Tideline API version, default={DEFAULT_API_VERSION} (Env: OS_TIDELINE_API_VERSION)",
    )
    return parser
