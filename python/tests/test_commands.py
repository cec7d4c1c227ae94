"""The commands, run through the openstack client's own shell."""

import contextlib
import io
import json
import logging
from datetime import datetime, timezone

from openstackclient.common import clientmanager
from openstackclient.shell import OpenStackShell
from support import SERVICE, Call, CloudTest


class CommandTest(CloudTest):
    def openstack(self, words, *more, status=0):
        """Returns the standard output, and keeps the error output as `errors`."""
        login = (
            f"--os-auth-type v3password --os-auth-url {self.url}/v3 --os-username demo "
            "--os-password secret --os-user-domain-id default --os-project-id p1"
        )
        # The shell would keep the last run's client.
        clientmanager.get_plugin_modules("openstack.cli.extension")
        output, errors = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
            try:
                ended = OpenStackShell().run([*login.split(), "tideline", *words.split(), *more])
            except SystemExit as stop:
                ended = stop.code
        logging.getLogger().handlers.clear()
        self.errors = errors.getvalue()
        self.assertEqual(ended, status, self.errors)
        return output.getvalue()

    def test_create_reads_each_value_by_its_propertys_type(self):
        expected = {
            "max_size=10": 10,
            "capacity_per_instance=1e3": 1000.0,
            "served=99.9%": "99.9%",
            "boot_time=5m": "5m",
            "group=no": "no",
            "server_group=123": "123",
            'metric={job="a=b"}': '{job="a=b"}',
            "strict=no": False,
            'flavors=[small, "2", 010, no]': ["small", "2", "010", "no"],
            'objective={"at_most":0.25}': {"at_most": 0.25},
            "calendar=[{start: 2026-03-01, freeze: true}]": [
                {"start": "2026-03-01", "freeze": True}
            ],
        }
        self.reply(201, SERVICE)
        options = [f"--property={pair}" for pair in expected]
        output = self.openstack("service create web --stack s --mode act -f value -c id", *options)
        properties = {pair.split("=")[0]: value for pair, value in expected.items()}
        body = {"name": "web", "stack": "s", "properties": properties | {"mode": "act"}}
        self.assertEqual(self.calls, [Call("POST", "/v1/services", body)])
        self.assertEqual(output, "s1\n")

    def test_create_takes_a_pool_in_place_of_a_stack(self):
        self.reply(201, SERVICE | {"pool": "front"})
        output = self.openstack("service create web --pool front -f value -c pool")
        body = {"name": "web", "pool": "front", "properties": {}}
        self.assertEqual(self.calls, [Call("POST", "/v1/services", body)])
        self.assertEqual(output, "front\n")

    def test_the_long_list_shows_the_stack_or_the_pool(self):
        services = [SERVICE | {"stack_name": "shop"}, SERVICE | {"pool": "front"}]
        self.reply(200, {"services": services})
        rows = json.loads(self.openstack("service list --long -f json"))
        self.assertEqual(
            [(row["Stack"], row["Pool"]) for row in rows], [("shop", None), (None, "front")]
        )

    def test_bad_options_are_refused_before_any_request(self):
        for words, named in [
            ("create web", "--stack --pool is required"),
            ("create web --stack s --pool front", "not allowed"),
            ("set web --property max_size", "key=value"),
            ("set web --property tiers=[{", "tiers is neither"),
            ("pause web --size media=many", "whole number"),
            ("pause web --for 2fortnights", "duration"),
            ("pause web --for 99999999w", "too long"),
            ("pause web --for 2h --until 2026-03-01T18:00Z", "not allowed"),
            ("list --limit 0", "above 0"),
        ]:
            self.openstack(f"service {words}", status=2)
            self.assertIn(named, self.errors)
        self.assertEqual(self.calls, [])

    def test_show_gives_text_in_a_table_and_structure_in_json(self):
        self.reply(200, SERVICE)
        table = self.openstack("service show web")
        for text in ["error at_maximum: it needs 12", "raise it", "signalling 2, media 5"]:
            self.assertIn(text, table)
        self.reply(200, SERVICE)
        shown = json.loads(self.openstack("service show web -f json"))
        self.assertEqual({key: shown[key] for key in SERVICE}, SERVICE)

    def test_a_name_is_escaped_in_the_path(self):
        self.reply(200, SERVICE)
        self.openstack("service show", "a/b?c é.x:y")
        self.assertEqual(self.calls[0].path, "/v1/services/a%2Fb%3Fc%20%C3%A9.x%3Ay")

    def test_list_follows_the_pages(self):
        self.reply(200, {"services": [SERVICE], "next": "s1"})
        self.reply(200, {"services": [SERVICE | {"id": "s2"}]})
        rows = json.loads(self.openstack("service list --all-projects --long -f json"))
        self.assertEqual(
            [(row["ID"], row["Sizes"]) for row in rows], [("s1", [2, 5]), ("s2", [2, 5])]
        )
        self.assertEqual(self.calls[1].path, "/v1/services?all_projects=true&limit=1000&marker=s1")

    def test_list_stops_at_the_limit(self):
        self.reply(200, {"services": [SERVICE], "next": "s1"})
        output = self.openstack("service list --limit 1 --marker s0 -f value -c Name")
        self.assertEqual(output, "web\n")
        self.assertEqual(self.calls, [Call("GET", "/v1/services?limit=1&marker=s0")])

    def test_changes_send_only_what_was_asked(self):
        for words, method, path, body in [
            ("set web --name shop", "PATCH", "", {"name": "shop"}),
            ("set web --renew-trust", "PATCH", "", {"renew_trust": True}),
            ("set web --property min_size=0", "PATCH", "", {"properties": {"min_size": 0}}),
            ("unset web --property step", "PATCH", "", {"properties": {"step": None}}),
            ("pause web", "PUT", "/pause", {}),
            ("pause web --size 0", "PUT", "/pause", {"size": 0}),
            ("pause web --size a=4,b=10", "PUT", "/pause", {"tiers": {"a": 4, "b": 10}}),
            ("resume web", "DELETE", "/pause", None),
        ]:
            self.reply(200, SERVICE)
            self.assertEqual(self.openstack(f"service {words}"), "")
            self.assertEqual(self.calls[-1], Call(method, f"/v1/services/web{path}", body))

    def test_a_pause_for_a_duration_ends_that_long_from_now(self):
        self.reply(200, SERVICE)
        self.openstack("service pause web --for 1h30m")
        length = datetime.fromisoformat(self.calls[0].body["until"]) - datetime.now(timezone.utc)
        self.assertAlmostEqual(length.total_seconds(), 5400, delta=60)

    def test_delete_goes_on_after_a_failure(self):
        self.reply(404, {"error": "there is no service called a"})
        self.reply(204)
        self.openstack("service delete a b", status=1)
        self.assertEqual(self.calls[1], Call("DELETE", "/v1/services/b"))
        self.assertIn("there is no service called a (HTTP 404)", self.errors)
        self.assertIn("1 of 2", self.errors)

    def test_explain_prints_prose_unless_a_format_is_asked_for(self):
        explanation = {"text": "web: holding at 3\n\n100% {sure}\n", "decision": {"size": 3}}
        self.reply(200, explanation)
        self.assertEqual(self.openstack("service explain web --at 2h"), explanation["text"])
        self.assertEqual(self.calls[0].path, "/v1/services/web/explanation?at=2h")
        self.reply(200, explanation)
        output = self.openstack("service explain web -f json -c decision")
        self.assertEqual(json.loads(output), {"decision": {"size": 3}})

    def test_survey_ranks_the_groups_of_all_pages(self):
        def group(stack, hours):
            replay = hours and {
                "actual": {"instance_hours": 100.0, "served": 1.0},
                "tideline": {"instance_hours": hours, "served": 0.9999999},
                "caveats": [],
            }
            facts = {"size": 2, "scalable": True, "scaling": "by size", "notes": []}
            return {"stack": stack, "group": "g", "replay": replay, **facts}

        def survey(words):
            self.reply(
                200, {"groups": [group("a", 120), group("b", None)], "problems": [], "next": "m"}
            )
            self.reply(200, {"groups": [group("c", 60)], "problems": ["stack d: forbidden"]})
            return self.openstack(f"survey {words}")

        rows = json.loads(survey("--days 7 -f json"))
        savings = [(row["Stack"], row["Hours Saved"]) for row in rows]
        self.assertEqual(savings, [("c", 40), ("a", -20), ("b", None)])
        self.assertEqual(self.calls[1].path, "/v1/survey?days=7&marker=m")
        self.assertIn("Not read: stack d: forbidden", self.errors)
        self.assertIn("99.999%", survey("--long"))

    def test_the_endpoint_is_that_of_the_region_and_the_interface(self):
        self.endpoints += [("public", "Two", "/two/"), ("internal", "Two", "/inside/v1/")]
        for options, root in [("", "/two"), ("--os-interface internal", "/inside")]:
            self.reply(200, SERVICE)
            self.openstack(f"service show web --os-region-name Two {options}")
            self.assertEqual(self.calls[-1].path, f"{root}/v1/services/web")
        self.openstack("service list --os-region-name Three", status=1)
        self.assertIn("no public endpoint of type autoscaling in region Three", self.errors)

    def test_a_proxys_page_is_not_taken_for_an_answer(self):
        self.reply(200, "<html>Welcome</html>")
        self.openstack("service list", status=1)
        self.assertIn("is not Tideline's", self.errors)

    def test_the_debug_log_has_no_token(self):
        self.reply(200, SERVICE)
        self.openstack("service show web --debug")
        self.assertIn("/v1/services/web", self.errors)
        self.assertNotIn("the-users-token", self.errors)
