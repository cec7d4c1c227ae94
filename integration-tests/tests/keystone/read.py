"""Logs in with openstacksdk, and prints the endpoint that it takes for each service."""

import json
import os

from keystoneauth1.exceptions import EndpointNotFound
from openstack.config import OpenStackConfig

config = OpenStackConfig().get_one(region_name=os.environ["OS_REGION_NAME"])
session = config.get_session()
session.get_token()


def endpoint(kind: str) -> str | None:
    if fixed := config.get_endpoint(kind):
        return fixed % {"project_id": session.get_project_id()}
    try:
        return session.auth.get_access(session).service_catalog.url_for(
            service_type=config.get_service_type(kind),
            service_name=config.get_service_name(kind),
            region_name=config.get_region_name(kind),
            interface=config.get_interface(kind),
        )
    except EndpointNotFound:
        return None


KINDS = "orchestration", "compute", "metric", "nfv-orchestration", "metric-storage"
print(json.dumps([endpoint(kind) for kind in KINDS]))
