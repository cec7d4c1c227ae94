//! Puts an entry of `clouds.yaml` together from its profile, its secrets and its region's values.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{BadCredentials, Environment, tree};

/// One of the files that an entry is put together from.
#[derive(Clone, Copy, PartialEq)]
enum File {
    Clouds,
    Secrets,
    Profiles,
}

/// An entry, with all that it refers to filled in.
pub(super) struct Entry {
    /// Its name and file, for messages.
    pub(super) place: String,
    pub(super) keys: Value,
}

impl Entry {
    /// The one called `name`, or else the only one.
    pub(super) fn find(
        name: Option<&str>,
        environment: &Environment,
    ) -> Result<Self, BadCredentials> {
        let (path, mut file) = File::Clouds.load(environment)?.ok_or_else(|| {
            BadCredentials(match name {
                Some(name) => format!("the cloud {name:?} needs a clouds.yaml in ., ~/.config/openstack or /etc/openstack"),
                None => "no OpenStack credentials: source an openrc file, or set OS_CLOUD to an entry of clouds.yaml".to_owned(),
            })
        })?;
        if let Some((_, secrets)) = File::Secrets.load(environment)? {
            tree::merge(&mut file, secrets);
        }
        let names: Vec<_> =
            file["clouds"].as_object().into_iter().flat_map(|all| all.keys()).collect();
        let name = name.or(if let [only] = &names[..] { Some(only) } else { None });
        let name = name.filter(|name| file["clouds"][name].is_object()).ok_or_else(|| {
            let absent = name.map(|name| format!(" and no {name:?}")).unwrap_or_default();
            BadCredentials(format!(
                "{} has the clouds {names:?}{absent}: choose one with OS_CLOUD, --os-cloud or the chart's openstack.cloud",
                path.display()
            ))
        })?;
        let place = format!("the cloud {name:?} of {}", path.display());
        Self { place, keys: file["clouds"][name].clone() }.on_its_profile(environment)
    }

    /// The client also has profiles of public clouds built in, or fetches them. We have none.
    fn on_its_profile(mut self, environment: &Environment) -> Result<Self, BadCredentials> {
        let Some(name) = self.keys["profile"].as_str().or(self.keys["cloud"].as_str()) else {
            return Ok(self);
        };
        let (_, file) = File::Profiles.load(environment)?.unwrap_or_default();
        let mut keys = file["public-clouds"][name].clone();
        if keys.is_object() {
            // A list of regions belongs to whichever of the two names any.
            if !self.keys["region_name"].is_null() {
                keys["regions"].take();
            }
            tree::merge(&mut keys, self.keys);
            (keys["profile"], keys["cloud"]) = (Value::Null, Value::Null);
            self.keys = keys;
        } else if self.keys["auth"]["auth_url"].is_null() && self.keys["auth_url"].is_null() {
            return Err(BadCredentials(format!(
                "profile in {}: no clouds-public.yaml has {name:?}, and built-in profiles are not supported: give auth_url",
                self.place
            )));
        }
        Ok(self)
    }

    /// Narrows it to the region that is `asked` for, else the one that the environment prefers
    /// among several, else its first.
    pub(super) fn in_region(
        mut self,
        asked: Option<&str>,
        preferred: Option<&str>,
    ) -> Result<Self, BadCredentials> {
        let (listed, named) = (self.keys["regions"].take(), self.keys["region_name"].take());
        let regions: Vec<Value> = match (&listed, &named) {
            (Value::Array(all), _) | (Value::Null, Value::Array(all)) => all.clone(),
            (Value::Null, Value::String(names)) => names.split(',').map(Value::from).collect(),
            (Value::Null, _) => Vec::new(),
            _ => return Err(BadCredentials(format!("regions in {} must be a list", self.place))),
        };
        let name_of =
            |region: &Value| region.as_str().or(region["name"].as_str()).map(str::to_owned);
        let names: Vec<_> =
            regions.iter().map(|region| name_of(region).unwrap_or_default()).collect();
        let chosen = asked
            .or(named.as_str().filter(|name| listed.is_array() && names.iter().any(|n| n == name)))
            .or(preferred.filter(|_| listed.is_array() || names.len() != 1))
            .or(names.first().map(String::as_str));
        match names.iter().position(|name| Some(name.as_str()) == chosen) {
            Some(at) if regions[at]["values"].is_object() => {
                tree::merge(&mut self.keys, regions[at]["values"].clone());
            }
            None if !names.is_empty() => {
                let (place, chosen) = (self.place, chosen.unwrap_or_default());
                let problem = format!("the regions of {place} are {names:?}, and not {chosen:?}");
                return Err(BadCredentials(problem));
            }
            _ => {}
        }
        self.keys["region_name"] = json!(chosen);
        Ok(self)
    }
}

/// Every path at which a file is looked for.
pub(super) fn all_paths(environment: &Environment) -> Vec<PathBuf> {
    [File::Clouds, File::Secrets, File::Profiles].map(|file| file.paths(environment)).concat()
}

impl File {
    /// The first at its paths that may be read.
    fn load(self, environment: &Environment) -> Result<Option<(PathBuf, Value)>, BadCredentials> {
        let mut forbidden = None;
        for path in self.paths(environment) {
            let bad = |problem: String| BadCredentials(format!("{}: {problem}", path.display()));
            match std::fs::read(&path) {
                Ok(bytes) => {
                    let text =
                        String::from_utf8(bytes).map_err(|_| bad("it is not UTF-8".to_owned()))?;
                    let file = tree::parse(&text);
                    let file = file.map_err(|line| {
                        bad(format!("line {line} is not valid in a clouds.yaml"))
                    })?;
                    return Ok(Some((path, file)));
                }
                Err(error) if self.named(environment).is_some() => {
                    return Err(bad(error.to_string()));
                }
                Err(error) if error.kind() == ErrorKind::PermissionDenied && path.exists() => {
                    forbidden.get_or_insert(bad(error.to_string()));
                }
                Err(_) => {}
            }
        }
        forbidden.filter(|_| self == Self::Clouds).map_or(Ok(None), Err)
    }

    /// The path that its variable gives.
    fn named(self, environment: &Environment) -> Option<PathBuf> {
        let variable = match self {
            Self::Clouds => "OS_CLIENT_CONFIG_FILE",
            Self::Secrets => "OS_CLIENT_SECURE_FILE",
            Self::Profiles => return None,
        };
        environment.get(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
    }

    /// The named path, or else the usual ones.
    fn paths(self, environment: &Environment) -> Vec<PathBuf> {
        let stem = match self {
            Self::Clouds => "clouds",
            Self::Secrets => "secure",
            Self::Profiles => "clouds-public",
        };
        self.named(environment).map_or_else(|| usual_paths(stem, environment), |path| vec![path])
    }
}

fn usual_paths(stem: &str, environment: &Environment) -> Vec<PathBuf> {
    let under = |variable: &str, rest: &str| {
        environment.get(variable).map(|root| Path::new(root).join(rest))
    };
    let folders = [
        Some(".".into()),
        under("XDG_CONFIG_HOME", "openstack"),
        under("HOME", ".config/openstack"),
        Some("/etc/xdg/openstack".into()),
        Some("/etc/openstack".into()),
    ];
    let in_folder = |folder: PathBuf| {
        ["yaml", "yml", "json"].map(|ending| folder.join(stem).with_extension(ending))
    };
    folders.into_iter().flatten().flat_map(in_folder).collect()
}
