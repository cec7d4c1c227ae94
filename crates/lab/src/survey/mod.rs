//! What Tideline would have made of the groups in a cloud. Its JSON is an interface.

mod flavor;
mod hindsight;

use serde::Serialize;
use tideline_core::counted;

pub use self::flavor::SmallerFlavor;
pub use self::hindsight::{Drawing, Hindsight, History};
use crate::replay::{Score, percent};

/// All the groups that were found.
#[derive(Default, Serialize)]
pub struct Survey {
    /// The largest saving first.
    pub groups: Vec<Group>,
    /// The projects and stacks that could not be read, and why.
    pub problems: Vec<String>,
    /// A configuration file that would observe the groups. Those that cannot be scaled yet are comments.
    pub configuration: String,
}

/// One AutoScalingGroup or ResourceGroup, or servers that could be a pool.
#[derive(Serialize)]
pub struct Group {
    /// Keystone's id of its project.
    pub project: String,
    /// That project's name.
    pub project_name: String,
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
    /// Whether Tideline can scale it as it is now.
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

    /// A group's name, with its project if the survey has several.
    pub fn name_of(&self, group: &Group) -> String {
        if self.groups.iter().all(|other| other.project == group.project) {
            return group.name();
        }
        format!("{}: {}", group.project_name, group.name())
    }

    /// The instance-hours that ran, and those that Tideline would have run, in the groups that it can scale.
    pub fn totals(&self) -> Option<(f64, f64)> {
        let hours = |one: &Hindsight| (one.actual.instance_hours, one.tideline.instance_hours);
        self.replays(true).map(hours).reduce(|a, b| (a.0 + b.0, a.1 + b.1))
    }

    /// The share of those groups' demand that was served, and that Tideline would have served.
    pub fn served(&self) -> (f64, f64) {
        let share = |score: fn(&Hindsight) -> Score| {
            let unserved = |one: &Hindsight| (1.0 - score(one).served) * one.scored_demand();
            let demand: f64 = self.replays(true).map(Hindsight::scored_demand).sum();
            1.0 - self.replays(true).map(unserved).sum::<f64>() / demand.max(f64::MIN_POSITIVE)
        };
        (share(|one| one.actual), share(|one| one.tideline))
    }

    /// The saving and its risk in one sentence, whichever way they fall.
    pub fn verdict(&self) -> String {
        match self.totals() {
            _ if self.groups.is_empty() => "No group of servers was found.".to_owned(),
            None => {
                "No group both has a history to replay and can be scaled as it is now.".to_owned()
            }
            Some((actual, ours)) => {
                let change = 100.0 * (ours / actual.max(f64::MIN_POSITIVE) - 1.0);
                let way = if change <= 0.0 { "fewer" } else { "more" };
                let (theirs, ours) = self.served();
                format!(
                    "Tideline would have used {:.1}% {way} instance-hours than really ran, and served {} of the demand, compared with {}.",
                    change.abs(),
                    percent(ours),
                    percent(theirs),
                )
            }
        }
    }

    /// What the totals leave out, if anything.
    pub fn about_uncounted(&self) -> Option<String> {
        let (count, saved) =
            (self.replays(false).count(), self.replays(false).map(Hindsight::saved));
        let groups = counted(count, "group");
        (count > 0).then(|| format!(
            "The total leaves out {groups} that cannot be scaled yet, with a saving of {:.0} instance-hours.",
            saved.sum::<f64>(),
        ))
    }

    fn replays(&self, scalable: bool) -> impl Iterator<Item = &Hindsight> {
        let groups = self.groups.iter().filter(move |group| group.scalable == scalable);
        groups.filter_map(|group| group.replay.as_ref())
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
