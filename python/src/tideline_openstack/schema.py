"""The properties of a service. Their one source is the provider template, heat/service.yaml."""

import functools
from importlib import resources
from typing import Any

import yaml


@functools.cache
def parameters() -> dict[str, dict[str, Any]]:
    """Each property by its name, as a parameter of a Heat template."""
    template = resources.files("tideline_openstack").joinpath("service.yaml")
    return dict(yaml.safe_load(template.read_text(encoding="utf-8"))["parameters"])


def type_of(name: str) -> str:
    """A property's type in Heat's words. One that only a newer API knows may have any value."""
    return str(parameters().get(name, {}).get("type", "json"))
