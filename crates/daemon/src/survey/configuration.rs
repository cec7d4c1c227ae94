//! The configuration file that a survey prints. It passes `check` as it is.

use std::collections::BTreeMap;

use anyhow::Result;
use serde_json::{Value, json};
use tideline_lab::survey::Group;

use crate::{CloudEntry, Config};

const NOT_READY: &str =
    "# These cannot be scaled yet. Do what the survey says, and then remove the # signs.\n";
const LIBVIRT: &str =
    "# Copy the section libvirt into this file, from the configuration of the survey.\n";

/// The entries of `services`, by name.
#[derive(Default)]
pub(super) struct Configuration {
    ready: BTreeMap<String, Value>,
    not_ready: BTreeMap<String, Value>,
}

impl Configuration {
    /// Adds a group's entry, under the shortest name that is still free.
    pub(super) fn add(&mut self, group: &Group, shares_stack: bool, entry: Value) {
        let mut name = match &*group.stack {
            "" => group.group.clone(),
            _ if shares_stack => group.name().replace('/', "."),
            stack => stack.to_owned(),
        };
        for more in
            entry["region"].as_str().into_iter().chain([&*group.project_name, &group.project])
        {
            if self.ready.contains_key(&name) || self.not_ready.contains_key(&name) {
                name = format!("{name}.{more}");
            }
        }
        let entries = if group.scalable { &mut self.ready } else { &mut self.not_ready };
        entries.insert(name, entry);
    }

    /// The file, with the logins of the `surveyed` configuration. It is empty without a group.
    pub(super) fn to_yaml(&self, surveyed: &Config) -> Result<String> {
        if self.ready.is_empty() && self.not_ready.is_empty() {
            return Ok(String::new());
        }
        let cloud = |CloudEntry { name, region, all_projects }: &CloudEntry| {
            without_nulls(
                json!({"name": name, "region": region, "all_projects": all_projects.then_some(true)}),
            )
        };
        let (clouds, mut text): (Value, _) =
            (surveyed.clouds.iter().map(cloud).collect(), String::new());
        // That section may hold a password.
        text.extend(surveyed.libvirt.as_ref().map(|_| LIBVIRT));
        if clouds != json!([{}]) {
            text += &serde_saphyr::to_string(&json!({"clouds": clouds}))?;
        }
        text += "services:\n";
        text += &indented(&self.ready, "")?;
        if !self.not_ready.is_empty() {
            text = text + NOT_READY + &indented(&self.not_ready, "#")?;
        }
        Ok(text)
    }
}

fn indented(entries: &BTreeMap<String, Value>, prefix: &str) -> Result<String> {
    let yaml = if entries.is_empty() { String::new() } else { serde_saphyr::to_string(entries)? };
    Ok(yaml.lines().flat_map(|line| [prefix, "  ", line, "\n"]).collect())
}

pub(super) fn without_nulls(mut map: Value) -> Value {
    map.as_object_mut().into_iter().for_each(|keys| keys.retain(|_, value| !value.is_null()));
    map
}
