//! What Tideline would have made of the groups in a cloud. Its JSON is an interface.

mod flavor;
mod hindsight;

use serde::Serialize;

pub use self::flavor::SmallerFlavor;
pub use self::hindsight::{Drawing, Hindsight, History};

/// All the groups that were found.
#[derive(Default, Serialize)]
pub struct Survey {
    /// The largest saving first.
    pub groups: Vec<Group>,
    /// The projects and stacks that could not be read, and why.
    pub problems: Vec<String>,
    /// The `services` of a configuration file that would observe the groups, as YAML.
    pub configuration: String,
}

/// One AutoScalingGroup or ResourceGroup, or servers that could be a pool.
#[derive(Serialize)]
pub struct Group {
    /// Keystone's id of its project.
    pub project: String,
    /// Its stack's name. It is empty for a pool.
    pub stack: String,
    /// Its resource, after those that it is nested in, as in `outer/inner`, or the pool's tag.
    pub group: String,
    /// The members that serve now.
    pub size: u32,
    /// How its history went, and would have gone.
    pub replay: Option<Hindsight>,
    /// Why there is no replay, and how to fix that.
    pub problem: Option<String>,
    /// Whether Tideline could scale it as it stands.
    pub scalable: bool,
    /// How it would, or why it could not.
    pub scaling: String,
    /// What else its owner should know.
    pub notes: Vec<String>,
}

impl Survey {
    /// Puts the largest saving first, and the groups without a replay last.
    pub fn sort(&mut self) {
        let saved = |group: &Group| group.replay.as_ref().map_or(f64::MIN, Hindsight::saved);
        self.groups.sort_by(|a, b| saved(b).total_cmp(&saved(a)).then(a.name().cmp(&b.name())));
    }

    /// The instance-hours that ran, and those that Tideline would have run, in all groups.
    pub fn totals(&self) -> Option<(f64, f64)> {
        let replays = self.groups.iter().filter_map(|group| group.replay.as_ref());
        let hours = replays.map(|one| (one.actual.instance_hours, one.tideline.instance_hours));
        hours.reduce(|a, b| (a.0 + b.0, a.1 + b.1))
    }

    /// The answer in a sentence, whichever way it falls.
    pub fn verdict(&self) -> String {
        match self.totals() {
            _ if self.groups.is_empty() => "No group of servers was found.".to_owned(),
            None => "No group has a history to replay.".to_owned(),
            Some((actual, ours)) => {
                let change = 100.0 * (ours / actual.max(f64::MIN_POSITIVE) - 1.0);
                let way = if change <= 0.0 { "fewer" } else { "more" };
                format!(
                    "Tideline would have used {:.1}% {way} instance-hours than really ran.",
                    change.abs()
                )
            }
        }
    }
}

impl Group {
    /// Its stack and its resource, or its tag.
    pub fn name(&self) -> String {
        if self.stack.is_empty() {
            return format!("pool {}", self.group);
        }
        format!("{}/{}", self.stack, self.group)
    }

    /// All that is to be said of it beyond its figures.
    pub fn remarks(&self) -> impl Iterator<Item = &String> {
        let caveats = self.replay.iter().flat_map(|replay| &replay.caveats);
        self.problem.iter().chain(caveats).chain([&self.scaling]).chain(&self.notes)
    }
}
