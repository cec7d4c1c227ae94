//! Finds an entry in `clouds.yaml`, with its secrets from `secure.yaml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{BadCredentials, Values};

#[derive(Deserialize)]
struct File {
    clouds: BTreeMap<String, Entry>,
}

/// Every value is read as text, so that a password of digits keeps its leading zero.
#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    auth: BTreeMap<String, Option<String>>,
    auth_type: Option<String>,
    region_name: Option<String>,
    interface: Option<String>,
    endpoint_type: Option<String>,
    verify: Option<String>,
    insecure: Option<String>,
    cacert: Option<String>,
    cert: Option<String>,
    key: Option<String>,
}

impl Entry {
    fn values(self) -> impl Iterator<Item = (String, String)> {
        let own = [
            ("auth_type", self.auth_type),
            ("region_name", self.region_name),
            ("interface", self.interface.or(self.endpoint_type)),
            ("verify", self.verify),
            ("insecure", self.insecure),
            ("cacert", self.cacert),
            ("cert", self.cert),
            ("key", self.key),
        ];
        let all = own.into_iter().map(|(key, value)| (key.to_owned(), value)).chain(self.auth);
        all.filter_map(|(key, value)| Some((key, value.filter(|value| !value.is_empty())?)))
    }
}

/// The values of the entry called `name`, or of the only one, and where they come from.
pub(super) fn entry(
    name: Option<&str>,
    environment: &BTreeMap<String, String>,
) -> Result<(String, Values), BadCredentials> {
    let path = locate("clouds", "OS_CLIENT_CONFIG_FILE", environment).ok_or_else(|| {
        BadCredentials(match name {
            Some(name) => format!("the cloud {name:?} needs a clouds.yaml in ., ~/.config/openstack or /etc/openstack"),
            None => "no OpenStack credentials: source an openrc file, or set OS_CLOUD to an entry of clouds.yaml".to_owned(),
        })
    })?;
    let mut clouds = read(&path)?.clouds;
    let names: Vec<String> = clouds.keys().cloned().collect();
    let name = name.or(if let [only] = &names[..] { Some(only) } else { None });
    let (name, entry) = name.and_then(|name| clouds.remove_entry(name)).ok_or_else(|| {
        let absent = name.map(|name| format!(" and no {name:?}")).unwrap_or_default();
        BadCredentials(format!(
            "{} has the clouds {names:?}{absent}: choose one with OS_CLOUD or --os-cloud",
            path.display()
        ))
    })?;
    let mut values: Values = entry.values().collect();
    if let Some(secure) = locate("secure", "OS_CLIENT_SECURE_FILE", environment) {
        values.extend(read(&secure)?.clouds.remove(&name).into_iter().flat_map(Entry::values));
    }
    Ok((format!("the cloud {name:?} of {}", path.display()), values))
}

fn locate(stem: &str, variable: &str, environment: &BTreeMap<String, String>) -> Option<PathBuf> {
    let under = |variable: &str, rest: &str| {
        environment.get(variable).map(|root| Path::new(root).join(rest))
    };
    let folders = [
        Some(PathBuf::from(".")),
        under("XDG_CONFIG_HOME", "openstack"),
        under("HOME", ".config/openstack"),
        Some(PathBuf::from("/etc/openstack")),
    ];
    let in_folder =
        |folder: PathBuf| ["yaml", "yml"].map(|ending| folder.join(stem).with_extension(ending));
    let usual = || folders.into_iter().flatten().flat_map(in_folder).find(|path| path.is_file());
    environment.get(variable).filter(|path| !path.is_empty()).map(PathBuf::from).or_else(usual)
}

/// The parser's own message quotes the line, which may hold a password, so only its place is given.
fn read(path: &Path) -> Result<File, BadCredentials> {
    let bad = |problem: String| BadCredentials(format!("{}: {problem}", path.display()));
    let file = std::fs::File::open(path).map_err(|error| bad(error.to_string()))?;
    serde_saphyr::from_reader(file).map_err(|error| {
        let line = error.location().map_or(1, |place| place.line());
        bad(format!("line {line} is not valid in a clouds.yaml"))
    })
}
