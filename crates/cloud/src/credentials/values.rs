//! Settings by their `clouds.yaml` names, wherever they were given. It notes which are asked for,
//! so that the rest can be named.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use openstack::IdOrName;
use serde_json::Value;

use super::files::Entry;
use super::{BadCredentials, Environment};

pub(super) struct Values {
    /// The items of a list are joined by commas.
    all: BTreeMap<String, String>,
    /// The entry that they come from, if not from variables alone.
    place: Option<String>,
    unread: RefCell<BTreeSet<String>>,
    home: Option<PathBuf>,
}

/// Today's name for a key.
fn modern(key: &str) -> String {
    let key = key.to_lowercase().replace('-', "_").replace("endpoint_type", "interface");
    match &*key {
        "tenant_id" | "tenant_name" => key.replace("tenant", "project"),
        "user_name" => "username".to_owned(),
        "auth_plugin" => "auth_type".to_owned(),
        _ => key,
    }
}

/// Where both an old and a new name are given, the new one comes last.
fn modernised<'a>(keys: impl Iterator<Item = (&'a str, String)>) -> Vec<(String, String)> {
    let mut keys: Vec<_> = keys.filter(|(_, value)| !value.is_empty()).collect();
    keys.sort_by_key(|(key, _)| modern(key) == key.to_lowercase());
    keys.into_iter().map(|(key, value)| (modern(key), value)).collect()
}

fn flat(map: &Value) -> Vec<(String, String)> {
    fn text(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
            Value::Null => String::new(),
            other => other.to_string(),
        }
    }
    let keys = map.as_object().into_iter().flatten().filter(|(key, _)| *key != "auth");
    modernised(keys.map(|(key, value)| (key.as_str(), text(value))))
}

impl Values {
    /// `OS_AUTH_URL` is `auth_url`.
    pub(super) fn of_variables(environment: &Environment) -> Self {
        let own = environment
            .iter()
            .filter_map(|(name, value)| Some((name.strip_prefix("OS_")?, value.clone())));
        let (all, home) = (modernised(own).into_iter().collect(), environment.get("HOME"));
        Self { all, place: None, unread: RefCell::default(), home: home.map(PathBuf::from) }
    }

    /// The variables only fill in what the entry leaves out, such as a password.
    pub(super) fn under(mut self, entry: Entry) -> Self {
        let mut given: BTreeMap<_, _> = flat(&entry.keys["auth"]).into_iter().collect();
        // As in the client, a domain or a project beside `auth` outranks the one within it.
        for (key, value) in flat(&entry.keys) {
            if key.contains("domain") || key.starts_with("project") || !given.contains_key(&key) {
                given.insert(key, value);
            }
        }
        // A variable must not outrank the entry by giving as an id what the entry gives by name.
        let subject = |key: &str| {
            key.trim_end_matches("id").trim_end_matches("name").trim_end_matches('_').to_owned()
        };
        self.all.retain(|key, _| !given.keys().any(|given| subject(given) == subject(key)));
        self.unread = RefCell::new(given.keys().cloned().collect());
        self.all.extend(given);
        Self { place: Some(entry.place), ..self }
    }

    pub(super) fn set(&mut self, key: &str, value: &str) {
        self.all.insert(key.to_owned(), value.to_owned());
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.unread.borrow_mut().remove(key);
        self.all.get(key).map(String::as_str)
    }

    pub(super) fn required(&self, key: &str) -> Result<String, BadCredentials> {
        self.get(key).map(str::to_owned).ok_or_else(|| self.blame(key, "is not set"))
    }

    pub(super) fn either(&self, id: &str, name: &str) -> Option<IdOrName> {
        let (id, name) = (self.get(id), self.get(name));
        id.map(IdOrName::from_id).or(name.map(IdOrName::from_name))
    }

    pub(super) fn flag(&self, key: &str) -> Option<bool> {
        match &*self.get(key)?.to_lowercase() {
            "true" | "yes" | "on" | "1" => Some(true),
            "false" | "no" | "off" | "0" => Some(false),
            _ => None,
        }
    }

    /// An address may hold another key's value, as `{region_name}`.
    pub(super) fn address(&self, key: &str) -> Option<String> {
        let fill = |text: String, (key, value): (&String, &String)| {
            text.replace(&format!("{{{key}}}"), value)
        };
        Some(self.all.iter().fold(self.get(key)?.trim().to_owned(), fill))
    }

    /// The contents of the file that a key names.
    pub(super) fn file(&self, key: &str) -> Result<Option<Vec<u8>>, BadCredentials> {
        let Some(named) = self.get(key) else { return Ok(None) };
        let at_home = self.home.as_ref().zip(named.strip_prefix("~/"));
        let path = at_home.map_or(Path::new(named).to_owned(), |(home, rest)| home.join(rest));
        std::fs::read(path)
            .map(Some)
            .map_err(|error| self.blame(key, &format!("names {named}: {error}")))
    }

    pub(super) fn blame(&self, key: &str, problem: &str) -> BadCredentials {
        BadCredentials(match &self.place {
            Some(place) => format!("{key} in {place} {problem}"),
            None => format!("OS_{} {problem}", key.to_uppercase()),
        })
    }

    /// Differs once a value has changed, or a file that one names.
    pub(super) fn fingerprint(&self) -> [u8; 32] {
        let files = ["cacert", "cert", "key", "verify"].map(|key| self.file(key).ok());
        openssl::sha::sha256(format!("{:?}{files:?}", self.all).as_bytes())
    }

    /// Names the entry's keys that nothing has asked for.
    pub(super) fn unused(&self) -> Option<String> {
        let keys = self.unread.borrow().iter().cloned().collect::<Vec<_>>().join(", ");
        let place = self.place.as_ref().filter(|_| !keys.is_empty())?;
        Some(format!("these keys of {place} are not supported, and have no effect: {keys}"))
    }
}
