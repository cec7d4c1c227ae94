"""The resource, in stacks of the real Heat engine that are not stored."""

import logging
import uuid
from pathlib import Path

import yaml
from heat.common import context, exception, template_format
from heat.engine import environment, resources, stack, template
from heat.engine.resources.template_resource import TemplateResource
from oslo_config import cfg
from support import SERVICE, TOKEN, Call, CloudTest
from tideline_openstack.heat_resource import resource_mapping

HEAT = Path(__file__).parents[2] / "heat"
TYPE = "Tideline::Service"
PROVIDER = (HEAT / "service.yaml").read_text()


def setUpModule():
    logging.getLogger().addHandler(logging.NullHandler())
    cfg.CONF([], default_config_files=[])
    cfg.CONF.set_override("plugin_dirs", [])
    cfg.CONF.set_override("environment_dir", str(HEAT / "no-such-folder"))
    cfg.CONF.set_override("auth_uri", "http://127.0.0.1/v3", "clients_keystone")
    for name, plugin in resource_mapping().items():
        resources.global_env().register_class(name, plugin)


def service(**properties):
    return {"type": TYPE, "properties": properties}


class HeatTest(CloudTest):
    def stack(self, members, env=None, **options):
        user = context.RequestContext(
            auth_token=TOKEN,
            auth_token_info=self.token(),
            auth_url=f"{self.url}/v3",
            is_admin=False,
        )
        text = {"heat_template_version": "2018-08-31", "resources": members}
        parsed = template.Template(
            text, files={"service.yaml": PROVIDER}, env=environment.Environment(env)
        )
        made = stack.Stack(user, "web", parsed, **options)
        # A resource has only a weak reference to its stack.
        self.addCleanup(lambda: made)
        return made

    def created(self, **properties):
        resource = self.stack({"scaling": service(**properties)})["scaling"]
        resource.resource_id, resource.uuid = "s1", "r1"
        return resource

    def update(self, resource, **properties):
        after = self.stack({"scaling": service(**properties)})["scaling"]
        changed = resource.update_template_diff_properties(after.properties, resource.properties)
        resource.handle_update(after.t, None, changed)

    def test_the_properties_are_those_of_the_provider_template(self):
        plugin = resources.global_env().get_class(TYPE)
        provider = template.Template(template_format.parse(PROVIDER))
        expected, outputs = TemplateResource.get_schemas(provider, {})
        self.assertIn("max_size", expected)
        self.assertEqual(
            {name: dict(schema) for name, schema in plugin.properties_schema.items()},
            {name: dict(schema) for name, schema in expected.items()},
        )
        self.assertEqual(set(outputs) - set(plugin.attributes_schema), {"service"})

    def test_an_environment_chooses_the_provider_template(self):
        env = yaml.safe_load((HEAT / "environment.yaml").read_text())
        made = self.stack({"scaling": service(max_size=5)}, env)
        made.validate()
        self.assertIsInstance(made["scaling"], TemplateResource)
        self.assertEqual(self.calls, [])

    def test_an_environment_chooses_the_plugin_again(self):
        env = {"resource_registry": {TYPE: "Tideline::Plugin::Service"}}
        self.reply(204)
        self.stack({"scaling": service(max_size=5)}, env).validate()
        self.assertEqual(self.calls[0].path, "/v1/validation")

    def test_create_sends_only_what_the_template_gives(self):
        tiers = [{"group": "media", "share": 0.5}]
        given = service(max_size="10", tiers=tiers, objective='{"at_most": 1}', slot=60)
        resource = self.stack({"scaling": given})["scaling"]
        resource.stack.id, resource.uuid = str(uuid.uuid4()), "r1"
        self.reply(201, SERVICE)
        resource.handle_create()
        body = {
            "name": "web",
            "stack": resource.stack.id,
            "properties": {
                "max_size": 10,
                "tiers": tiers,
                "objective": {"at_most": 1},
                "slot": "60",
            },
            "resource": {"name": "scaling", "id": "r1"},
        }
        self.assertEqual(self.calls, [Call("POST", "/v1/services", body)])
        self.assertEqual(resource.resource_id, "s1")

    def test_several_services_are_named_after_their_resources(self):
        self.reply(201, SERVICE)
        self.stack({"front": service(), "back": service()})["back"].handle_create()
        self.assertEqual(self.calls[0].body["name"], "web.back")

    def test_an_update_sends_the_changes_and_null_for_what_was_removed(self):
        self.reply(200, SERVICE)
        self.update(self.created(max_size=5, step=2, mode="act"), max_size=6, mode="act")
        body = {"properties": {"max_size": 6, "step": None}}
        self.assertEqual(self.calls, [Call("PATCH", "/v1/services/s1", body)])

    def test_another_spelling_of_the_same_value_is_no_change(self):
        self.update(self.created(flavors=["a"]), flavors='[ "a" ]')
        self.assertEqual(self.calls, [])

    def test_an_update_makes_a_deleted_service_again(self):
        resource = self.created(max_size=5, step=2)
        self.reply(404, {"error": "gone"})
        self.reply(201, SERVICE | {"id": "s2"})
        self.update(resource, max_size=6, step=2)
        self.assertEqual(self.calls[1].body["properties"], {"max_size": 6, "step": 2})
        self.assertEqual(resource.resource_id, "s2")

    def test_a_failed_resource_is_replaced_only_if_its_service_is_gone(self):
        for status, replaced in [(200, False), (503, False), (None, False), (404, True)]:
            self.reply(status, {"error": "text"})
            self.assertEqual(self.created().needs_replace_failed(), replaced, status)

    def test_validation_fails_with_the_apis_words(self):
        self.reply(400, {"error": "property slot: 100% {wrong}"})
        self.reply(200, SERVICE)
        with self.assertRaisesRegex(
            exception.StackValidationFailed, r"scaling.*slot: 100% \{wrong"
        ):
            self.created(slot="soon").validate()
        self.assertEqual(
            self.calls[0], Call("POST", "/v1/validation", {"properties": {"slot": "soon"}})
        )

    def test_validation_accepts_the_properties_that_are_in_force(self):
        self.reply(400, {"error": "the operator has removed this source"})
        self.reply(200, SERVICE | {"properties": {"source": "old"}})
        self.assertIsNone(self.created(source="old").validate())

    def test_validation_passes_while_the_api_cannot_judge(self):
        for status, body in [(None, None), (503, {"error": "no store"}), (400, "<html>")]:
            self.reply(status, body)
            self.assertIsNone(self.created(max_size=5).validate())
        self.endpoints.clear()
        self.assertIsNone(self.created(max_size=5).validate())

    def test_validation_does_not_judge_values_that_other_resources_supply(self):
        value = {"type": "OS::Heat::Value", "properties": {"value": 4}}
        tiers = [{"max_size": {"get_attr": ["most", "value"]}}]
        self.stack({"most": value, "scaling": service(tiers=tiers)}).validate()
        self.assertEqual(self.calls, [])

    def test_heat_itself_refuses_what_the_schema_forbids(self):
        for properties, named in [({"mode": "on"}, "mode"), ({"maximum": 3}, "maximum")]:
            with self.assertRaisesRegex(exception.StackValidationFailed, named):
                self.created(**properties).validate()

    def test_a_nested_stack_is_refused(self):
        with self.assertRaisesRegex(exception.StackValidationFailed, "nested stack"):
            self.stack({"scaling": service()}, nested_depth=1)["scaling"].validate()

    def test_delete_names_the_resource_and_accepts_that_the_service_is_gone(self):
        self.reply(404, {"error": "gone"})
        self.created().handle_delete()
        self.stack({"never_created": service()})["never_created"].handle_delete()
        self.endpoints.clear()
        self.created().handle_delete()
        self.assertEqual(self.calls, [Call("DELETE", "/v1/services/s1?resource_id=r1")])

    def test_delete_after_a_create_without_an_answer_tries_the_name_and_cannot_fail(self):
        self.reply(503, {"error": "no store"})
        resource = self.created()
        resource.resource_id = None
        resource.handle_delete()
        self.assertEqual(self.calls, [Call("DELETE", "/v1/services/web?resource_id=r1")])

    def test_delete_fails_if_the_service_may_remain(self):
        for status, body in [(503, {"error": "no store"}), (404, "<html>")]:
            self.reply(status, body)
            with self.assertRaisesRegex(Exception, f"HTTP {status}"):
                self.created().handle_delete()

    def test_show_is_live_and_empty_while_the_api_is_down(self):
        resource = self.created()
        self.reply(200, SERVICE)
        self.assertEqual(resource.attributes["show"], SERVICE)
        self.reply(None)
        self.assertIsNone(resource.attributes["show"])
