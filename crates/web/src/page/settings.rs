//! The forms by which a tenant declares a service, and changes its mode and limits. They need `trusts`.

use axum::Form;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use tideline_service::operate::Summary;

use super::{Access, Failure, Page, Visitor, address, frame, service};

/// The properties that can be changed on a service's page, and those that a new one may have too.
const CHANGEABLE: [&str; 3] = ["mode", "min_size", "max_size"];
const AT_FIRST: [&str; 2] = ["group", "capacity_per_instance"];

/// What was typed, by the field's name.
#[derive(Default, Deserialize)]
#[serde(transparent)]
pub(super) struct Typed(BTreeMap<String, String>);

impl Typed {
    fn get(&self, field: &str) -> &str {
        self.0.get(field).map_or("", |text| text.trim())
    }

    /// A field as a property's value. An empty one leaves the property unset.
    fn value(&self, field: &str) -> Value {
        match self.get(field) {
            "" => Value::Null,
            text if field == "group" => json!(text),
            text => text.parse().map_or(json!(text), Value::Number),
        }
    }
}

fn mode_and_limits(typed: &Typed) -> Markup {
    html! {
        label.wide { "Mode" select name="mode" {
            option value="observe" { "observe: decide, but change nothing" }
            option value="act" selected[typed.get("mode") == "act"] { "act: change the size" }
        } }
        @for (field, label) in [("min_size", "Minimum size"), ("max_size", "Maximum size")] {
            label { (label) input type="number" name=(field) min="0" value=(typed.get(field)) placeholder="default"; }
        }
    }
}

/// For a service that was declared through the API.
pub(super) fn change_form(service: &Summary, properties: &Map<String, Value>) -> Markup {
    let text = |field: &str| match properties.get(field) {
        _ if field == "mode" => service.mode.to_string(),
        Some(Value::String(text)) => text.clone(),
        value => value.map(Value::to_string).unwrap_or_default(),
    };
    let shown = Typed(CHANGEABLE.map(|field| (field.to_owned(), text(field))).into());
    html! {
        form.card.fields method="post" action={ (address(&service.id)) "/settings" } {
            h3 { "Mode and limits" }
            (mode_and_limits(&shown))
            @for field in CHANGEABLE { input type="hidden" name={ "old_" (field) } value=(shown.get(field)); }
            button { "Save" }
        }
    }
}

/// Only the fields that were edited are sent, so an old page undoes nobody else's change.
pub(super) async fn change(
    visitor: Visitor,
    Path(id): Path<String>,
    Form(typed): Form<Typed>,
) -> Page<Response> {
    let access = visitor?;
    let outcome = async {
        let (registry, by) = access.registry()?;
        let edited = CHANGEABLE
            .into_iter()
            .filter(|field| typed.get(field) != typed.get(&format!("old_{field}")));
        let properties: Map<_, _> =
            edited.map(|field| (field.to_owned(), typed.value(field))).collect();
        Ok(registry.update(by, &id, request(json!({"properties": properties}))?).await.map(drop)?)
    };
    service::after_form(&access, &id, outcome.await).await
}

pub(super) async fn show_new(visitor: Visitor) -> Page {
    let access = visitor?;
    access.registry()?;
    Ok(new_form(&access, &Typed::default(), None))
}

pub(super) async fn declare(visitor: Visitor, Form(typed): Form<Typed>) -> Page<Response> {
    let access = visitor?;
    let (registry, by) = access.registry()?;
    let properties: Value =
        CHANGEABLE.iter().chain(&AT_FIRST).map(|&field| (field, typed.value(field))).collect();
    let kind = if typed.get("kind") == "pool" { "pool" } else { "stack" };
    let name = Some(typed.get("name")).filter(|name| !name.is_empty());
    let new = request(json!({kind: typed.get("target"), "name": name, "properties": properties}))?;
    match registry.create(by, new).await.map_err(Failure::from) {
        Ok(service) => Ok(Redirect::to(&address(&service.id)).into_response()),
        Err(failure) if failure.status == StatusCode::UNAUTHORIZED => Err(failure.into()),
        Err(Failure { status, message }) => {
            Ok((status, new_form(&access, &typed, Some(&message))).into_response())
        }
    }
}

fn request<T: DeserializeOwned>(body: Value) -> Result<T, Failure> {
    serde_json::from_value(body).map_err(Failure::bad_request)
}

fn new_form(access: &Access, typed: &Typed, refusal: Option<&str>) -> Markup {
    let content = html! {
        form.card.fields.narrow method="post" action="/declare" {
            h1 { "Add a service" }
            @if let Some(refusal) = refusal { p.problem role="alert" { "The service was not added: " (refusal) "." } }
            label { "What to scale" select name="kind" {
                option value="stack" { "a Heat stack" }
                option value="pool" selected[typed.get("kind") == "pool"] { "servers with a tag" }
            } }
            label { "Stack name or tag" input name="target" required value=(typed.get("target")); }
            (mode_and_limits(typed))
            label { "Name of the service" input name="name" value=(typed.get("name")) placeholder="as its target"; }
            label { "Group in the stack" input name="group" value=(typed.get("group")) placeholder="the only one"; }
            label.wide {
                "Cores that one instance serves well"
                input type="number" name="capacity_per_instance" min="0" step="any" value=(typed.get("capacity_per_instance")) placeholder="70% of its vCPUs";
            }
            p.muted {
                "Empty fields are read from the stack or the servers. Tideline gets a Keystone trust, with which it acts as you in this project. "
                code { "openstack tideline service set" } " sets all other properties."
            }
            button.primary { "Add the service" }
        }
    };
    frame("Add a service", Some(access), None, &content)
}
