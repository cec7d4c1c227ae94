"""Fills a new test cloud, and waits until it works."""

import sys
import time

import kombu
import requests

PASSWORD = "testcloud"


class Admin:
    """HTTP calls as admin. A service is named by its offset from the first port."""

    def __init__(self, port):
        self.port = int(port)
        self.http = requests.Session()
        default = {"id": "default"}
        user = {"name": "admin", "domain": default, "password": PASSWORD}
        reply = self.call(
            "POST",
            0,
            "/v3/auth/tokens",
            json={
                "auth": {
                    "identity": {"methods": ["password"], "password": {"user": user}},
                    "scope": {"project": {"name": "admin", "domain": default}},
                }
            },
        )
        self.http.headers["X-Auth-Token"] = reply.headers["X-Subject-Token"]
        self.project = reply.json()["token"]["project"]["id"]

    def url(self, service, path):
        return f"http://127.0.0.1:{self.port + service}{path}"

    def call(self, method, service, path, **more):
        reply = self.http.request(method, self.url(service, path), timeout=120, **more)
        if not reply.ok:
            sys.exit(f"{method} {reply.url}: {reply.status_code} {reply.text}")
        return reply

    def make(self, kind, **fields):
        return self.call("POST", 0, f"/v3/{kind}s", json={kind: fields}).json()[kind]["id"]

    def register(self, name, kind, offset, path=""):
        service, url = self.make("service", name=name, type=kind), self.url(offset, path)
        for interface in "public", "internal":
            self.make(
                "endpoint", service_id=service, interface=interface, region_id="RegionOne", url=url
            )


def identity(port, _interval):
    """Users, roles and the service catalog."""
    api = Admin(port)
    roles = {r["name"]: r["id"] for r in api.call("GET", 0, "/v3/roles").json()["roles"]}
    for name in {"service", "heat_stack_user"} - set(roles):
        roles[name] = api.make("role", name=name)
    accounts = ("service", ["admin", "service"]), ("demo", ["member"]), ("other", ["member"])
    for name, granted in accounts:
        project = api.make("project", name=name, domain_id="default")
        user = api.make("user", name=name, domain_id="default", password=PASSWORD)
        for role in granted:
            api.call("PUT", 0, f"/v3/projects/{project}/users/{user}/roles/{roles[role]}")
    domain = api.make("domain", name="heat")
    user = api.make("user", name="heat_admin", domain_id=domain, password=PASSWORD)
    api.call("PUT", 0, f"/v3/domains/{domain}/users/{user}/roles/{roles['admin']}")

    catalog = [
        ("heat", "orchestration", 1, "/v1/%(tenant_id)s"),
        # Never called. Heat needs this entry to write the address of an AWS-style scaling policy.
        ("heat-cfn", "cloudformation", 1, "/cfn/v1"),
        ("nova", "compute", 3, "/v2.1"),
        ("placement", "placement", 4, ""),
        ("glance", "image", 5, ""),
        ("neutron", "network", 6, ""),
    ]
    for entry in catalog:
        api.register(*entry)


def telemetry(port, interval):
    """Gnocchi's and Aodh's places in the catalog, and an archive policy."""
    api = Admin(port)
    api.register("gnocchi", "metric", 2)
    api.register("aodh", "alarming", 15)
    api.call(
        "POST",
        2,
        "/v1/archive_policy",
        json={
            "name": "testcloud",
            "aggregation_methods": ["mean", "max", "rate:mean"],
            "definition": [
                {"granularity": g, "points": 8640} for g in sorted({int(interval), 60, 300})
            ],
        },
    )


def content(port, _interval):
    """Flavors and an image."""
    api = Admin(port)
    for name, vcpus, ram, disk in (
        ("small", 1, 512, 1),
        ("medium", 2, 1024, 1),
        ("large", 4, 2048, 1),
        ("bigdisk", 2, 1024, 2),
    ):
        api.call(
            "POST",
            3,
            "/v2.1/flavors",
            json={"flavor": {"name": name, "vcpus": vcpus, "ram": ram, "disk": disk}},
        )
    image = api.call(
        "POST",
        5,
        "/v2/images",
        json={
            "name": "tiny",
            "visibility": "public",
            "disk_format": "raw",
            "container_format": "bare",
        },
    ).json()["id"]
    api.call(
        "PUT",
        5,
        f"/v2/images/{image}/file",
        data=bytes(1024),
        headers={"Content-Type": "application/octet-stream"},
    )


def tacker(port: str, _interval: str) -> None:
    """Its place in the catalog, once its conductor listens: what is sent before that is lost."""
    api, deadline = Admin(port), time.monotonic() + 120
    with kombu.Connection(f"amqp://testcloud:{PASSWORD}@127.0.0.1:{api.port + 8}") as broker:
        while True:
            try:
                if broker.channel().queue_declare("TACKER_CONDUCTOR", passive=True).consumer_count:
                    break
            except broker.channel_errors:
                pass
            if time.monotonic() > deadline:
                sys.exit("tacker-conductor is not ready")
            time.sleep(0.5)
    service = api.make("service", name="tacker", type="nfv-orchestration")
    api.make(
        "endpoint",
        service_id=service,
        interface="public",
        region_id="RegionOne",
        url=api.url(11, ""),
    )


def aetos(port: str, _interval: str) -> None:
    """A region that has the same Heat and Nova, and Aetos in place of Gnocchi."""
    api = Admin(port)
    api.make("region", id="Modern")
    api.make("service", name="aetos", type="metric-storage")
    services = {s["name"]: s["id"] for s in api.call("GET", 0, "/v3/services").json()["services"]}
    for name, offset, path in (
        ("heat", 1, "/v1/%(tenant_id)s"),
        ("nova", 3, "/v2.1"),
        ("aetos", 12, ""),
    ):
        url = api.url(offset, path)
        api.make(
            "endpoint", service_id=services[name], interface="public", region_id="Modern", url=url
        )


def settle(port, _interval):
    """Wait for the services that have no port of their own."""
    api = Admin(port)

    def until(what, service, path, ready):
        deadline = time.monotonic() + 120
        while not ready(api.call("GET", service, path).json()):
            if time.monotonic() > deadline:
                sys.exit(f"{what} is not ready")
            time.sleep(0.5)

    until(
        "heat-engine",
        1,
        f"/v1/{api.project}/services",
        lambda r: any(s["status"] == "up" for s in r["services"]),
    )
    # A new Neutron answers 500 to port listings, and so Nova to server listings,
    # until some other query has made it set up its database models.
    api.call("GET", 6, "/v2.0/networks")
    api.call("GET", 6, "/v2.0/ports")
    until(
        "nova",
        3,
        "/v2.1/os-services",
        lambda r: (
            {"nova-compute", "nova-scheduler"}
            <= {s["binary"] for s in r["services"] if s["state"] == "up"}
        ),
    )
    until("nova-compute", 4, "/resource_providers", lambda r: r["resource_providers"])


if __name__ == "__main__":
    steps = identity, telemetry, content, tacker, aetos, settle
    {step.__name__: step for step in steps}[sys.argv[1]](*sys.argv[2:])
