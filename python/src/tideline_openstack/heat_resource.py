"""The Heat resource Tideline::Service. Only heat-engine imports this module."""

from __future__ import annotations

import contextlib
import json
import logging
from collections.abc import Mapping
from typing import Any, ClassVar

from heat.common import config, exception
from heat.engine import function, properties, resource
from heat.engine.hot.parameters import HOTParamSchema20170224
from oslo_config import cfg

from tideline_openstack import api, schema

LOG = logging.getLogger(__name__)


class Service(resource.Resource):
    """Asks Tideline to size the stack that holds this resource.

    The service is made through Tideline's API, as the user who creates or updates the stack.
    """

    # Heat makes the properties of a provider template in the same way.
    properties_schema = properties.Properties.schema_from_params(
        {
            name: HOTParamSchema20170224.from_dict(name, parameter)
            for name, parameter in schema.parameters().items()
        }
    )

    # There is only Heat's own `show`. Heat refuses a provider template that lacks an attribute of
    # the plugin that it overrides, and Tideline knows that template by its only one, `service`.
    attributes_schema: ClassVar[dict[str, Any]] = {}

    # A check also fails while the API is down. See needs_replace_failed.
    always_replace_on_check_failed = False

    def validate(self) -> None:
        super().validate()
        if self.stack.nested_depth:
            raise self._invalid(
                f"{self.type()} cannot be in a nested stack. Put it in the top template, "
                "and name a nested group with the property group, as in outer/inner."
            )
        # What another resource supplies is not known yet. The rest cannot be judged without it,
        # since one property may need another.
        if any(True for _ in function.dependencies(self.properties.data)):
            return
        given, client = _given(self.properties), self._api(quick=True)
        try:
            client.validate(given)
        except api.Invalid as error:
            # Every change of size is a stack update, and must not fail for what is in force.
            with contextlib.suppress(api.Error):
                if client.show(self._service_name()).get("properties") == given:
                    return
            raise self._invalid(str(error)) from error
        except api.Error as error:
            LOG.warning("Tideline did not validate the properties of %s: %s", self.name, error)

    def handle_create(self) -> None:
        self._create(_given(self.properties))

    def handle_update(self, definition: Any, _template_diff: Any, changed: api.Json) -> None:
        before = _given(self.properties)
        after = _given(definition.properties(self.properties_schema, self.context))
        changes = {key: after.get(key) for key in changed if after.get(key) != before.get(key)}
        if not changes:
            return
        try:
            self._api().update(self.resource_id, properties=changes)
        except api.NotFound:
            self._create(after)

    def handle_delete(self) -> None:
        if self.resource_id is None:
            if self.uuid is None:
                return
            # A create whose answer was lost may still have made the service.
            with contextlib.suppress(api.Error):
                self._api(quick=True).delete(self._service_name(), resource_id=self.uuid)
            return
        # A stack must not become undeletable because the cloud has stopped offering Tideline.
        with contextlib.suppress(api.NotFound, api.NotInCatalog):
            self._api().delete(self.resource_id, resource_id=self.uuid)

    def handle_check(self) -> None:
        # Poor health is no failure here: a stack that failed its check would not be scaled.
        self._api().show(self.resource_id)

    def needs_replace_failed(self) -> bool:
        """Only a service that is missing is made again.

        That needs a user's own token, which Tideline's updates of the stack do not have.
        """
        if self.resource_id is None:
            return True
        try:
            self._api(quick=True).show(self.resource_id)
        except api.Error as error:
            return isinstance(error, api.NotFound)
        return False

    def get_live_state(self, _properties: Any) -> api.Json:
        """Lets `stack update --converge` undo changes that were made through the API."""
        try:
            live = self._api().show(self.resource_id).get("properties", {})
        except api.NotFound as error:
            raise exception.EntityNotFound(entity="Service", name=self.resource_id) from error
        return {key: live.get(key) for key in self.properties_schema}

    def _show_resource(self) -> api.Json | None:
        if self.resource_id is None:
            return None
        try:
            return self._api(quick=True).show(self.resource_id)
        except api.Error as error:
            LOG.warning("Cannot read the attributes of %s: %s", self.name, error)
            return None

    def _create(self, given: api.Json) -> None:
        declared_by = {"name": self.name, "id": self.uuid}
        service = self._api().create(
            self._service_name(), given, stack=self.stack.id, resource=declared_by
        )
        self.resource_id_set(service["id"])

    def _service_name(self) -> str:
        template = self.stack.defn
        types = [
            template.resource_definition(n).resource_type for n in template.enabled_rsrc_names()
        ]
        several = types.count(self.type()) > 1
        return f"{self.stack.name}.{self.name}" if several else str(self.stack.name)

    def _invalid(self, message: str) -> Any:
        path = [self.stack.t.RESOURCES, self.name]
        return exception.StackValidationFailed(path=path, message=message)

    def _api(self, *, quick: bool = False) -> api.Client:
        """`quick` is for what a stack can do without, while a caller waits for Heat's answer."""
        return api.Client(
            self.context.keystone_session,
            interface=config.get_client_option("tideline", "endpoint_type"),
            region=self.context.region_name or cfg.CONF.region_name_for_services,
            quick=quick,
        )


def _given(values: Mapping[str, Any]) -> api.Json:
    """The properties that the template gives, as the API takes them."""
    given = {key: value for key, value in values.items() if value is not None}
    for key, value in given.items():
        # Heat hands over a list as JSON text. Other text is left for the API to refuse.
        if schema.type_of(key) == "json" and isinstance(value, str):
            with contextlib.suppress(ValueError):
                given[key] = json.loads(value)
    return given


def resource_mapping() -> dict[str, type[Service]]:
    """Heat looks for this function in each file of its plugin_dirs."""
    # A stack keeps its environment's entries. The second name lets it map the first back to here.
    return {"Tideline::Service": Service, "Tideline::Plugin::Service": Service}
