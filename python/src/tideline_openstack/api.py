"""Tideline's HTTP API, found in Keystone's catalog."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from keystoneauth1 import exceptions
from keystoneauth1.session import Session

SERVICE_TYPE = "autoscaling"
LARGEST_PAGE = 1000
# The API gives up on a request after 60 s, and its answer says more than a timeout would.
TIMEOUT_SECONDS = 70
QUICK_TIMEOUT_SECONDS = 5

Json = dict[str, Any]


class Error(Exception):
    """A request failed. The message is for the user."""


class NotInCatalog(Error):
    """The cloud does not offer Tideline, in this region and on this interface."""


class Invalid(Error):
    """The API refused what the request holds."""


class NotFound(Error):
    """The project has no such service or stack."""


class Client:
    """Calls the API with a session's token. `service` is always a name or an id."""

    def __init__(
        self,
        session: Session,
        *,
        interface: str | None = None,
        region: str | None = None,
        endpoint: str | None = None,
        quick: bool = False,
    ) -> None:
        """A `quick` client gives up soon, and does not retry even if the session would."""
        self._session = session
        self._interface = interface or "public"
        self._region = region
        self._endpoint = endpoint
        self._quick = quick

    def create(
        self,
        name: str,
        properties: Json,
        *,
        stack: str | None = None,
        pool: str | None = None,
        resource: Json | None = None,
    ) -> Json:
        """Takes either a `stack`, or as `pool` the tag of some servers.

        `resource` has the name and id of the Heat resource that declares the service.
        """
        body = _given(name=name, stack=stack, pool=pool, properties=properties, resource=resource)
        return self._request("POST", "services", body=body)

    def show(self, service: str) -> Json:
        return self._request("GET", "services", service)

    def services(
        self, *, all_projects: bool = False, marker: str | None = None, limit: int | None = None
    ) -> list[Json]:
        """The services after `marker`: all of them, or the first `limit`."""
        found: list[Json] = []
        query = {
            "all_projects": "true" if all_projects else None,
            "limit": min(limit or LARGEST_PAGE, LARGEST_PAGE),
        }
        for page in self._pages("services", query, marker):
            found += page["services"]
            if limit is not None and len(found) >= limit:
                break
        return found[:limit]

    def update(
        self,
        service: str,
        *,
        name: str | None = None,
        properties: Json | None = None,
        renew_trust: bool = False,
    ) -> Json:
        """Changes only the given properties, and removes those whose value is None."""
        body = _given(name=name, properties=properties or None, renew_trust=renew_trust or None)
        return self._request("PATCH", "services", service, body=body)

    def delete(self, service: str, *, resource_id: str | None = None) -> None:
        """With `resource_id`, the service stays if another Heat resource has taken it over."""
        self._request("DELETE", "services", service, query={"resource_id": resource_id})

    def validate(self, properties: Json) -> None:
        """Raises Invalid if no service could have these properties."""
        self._request("POST", "validation", body={"properties": properties})

    def pause(
        self, service: str, *, size: int | dict[str, int] | None = None, until: str | None = None
    ) -> Json:
        """`size` is a number or, for a chain, a number for each tier."""
        held = {"tiers" if isinstance(size, dict) else "size": size}
        return self._request("PUT", "services", service, "pause", body=_given(until=until, **held))

    def resume(self, service: str) -> Json:
        return self._request("DELETE", "services", service, "pause")

    def explain(self, service: str, *, at: str | None = None) -> Json:
        return self._request("GET", "services", service, "explanation", query={"at": at})

    def survey(self, **terms: str | int | None) -> Iterator[Json]:
        """The pages of a survey of the token's project, each with `groups` and `problems`."""
        return self._pages("survey", terms)

    def _pages(self, path: str, query: Json, marker: str | None = None) -> Iterator[Json]:
        while True:
            page = self._request("GET", path, query={**query, "marker": marker})
            yield page
            marker = page.get("next")
            if marker is None:
                return

    def _root(self) -> str:
        try:
            endpoint = self._endpoint or self._session.get_endpoint(
                service_type=SERVICE_TYPE, interface=self._interface, region_name=self._region
            )
        except exceptions.EndpointNotFound:
            endpoint = None
        if not endpoint:
            region = f" in region {self._region}" if self._region else ""
            raise NotInCatalog(
                f"The catalog has no {self._interface} endpoint of type {SERVICE_TYPE}{region}. "
                "An administrator can register Tideline with `tideline bootstrap`."
            )
        return str(endpoint).rstrip("/").removesuffix("/v1")

    def _request(
        self, method: str, *path: str, query: Json | None = None, body: Json | None = None
    ) -> Json:
        try:
            url = "/".join([self._root(), "v1", *(quote(part, safe="") for part in path)])
            response = self._session.request(
                url,
                method,
                params=_given(**query or {}),
                json=body,
                headers={"Accept": "application/json"},
                timeout=QUICK_TIMEOUT_SECONDS if self._quick else TIMEOUT_SECONDS,
                connect_retries=0 if self._quick else None,
                raise_exc=False,
            )
        except exceptions.ClientException as error:
            raise Error(f"Cannot call Tideline: {error}") from error
        status = response.status_code
        if status == 204:
            return {}
        try:
            answer = response.json()
        except ValueError:
            answer = None
        if isinstance(answer, dict) and response.ok:
            return answer
        if isinstance(answer, dict) and isinstance(answer.get("error"), str):
            kind = {400: Invalid, 404: NotFound}.get(status, Error)
            raise kind(f"{answer['error']} (HTTP {status})")
        # A proxy's 400 or 404 says nothing about the properties or the service.
        raise Error(f"The answer from {url} is not Tideline's: {response.reason} (HTTP {status})")


def _given(**values: Any) -> Json:
    return {key: value for key, value in values.items() if value is not None}
