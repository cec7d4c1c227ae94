//! Saves and restores a controller part by part, so that an upgrade or a new setting costs only the
//! parts that it affects.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Controller;
use super::parts::{Defect, Part, encode};

/// What a controller has learned. This outer form is the same in every release.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedController {
    /// By the names of [`Part::format`].
    pub(super) parts: BTreeMap<String, SavedPart>,
    /// The settings that were in force, and the calendar's tags among them. Both are only compared.
    settings: Vec<u8>,
    tags: Vec<u8>,
    /// By the names of the further metrics.
    pub(super) further: BTreeMap<String, Self>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct SavedPart {
    pub(super) version: u32,
    basis: Vec<u8>,
    is_outdated: bool,
    pub(super) state: Vec<u8>,
}

impl Controller {
    /// What it has learned, for [`Self::restore`].
    pub fn save(&self) -> SavedController {
        let saved = |part: Part| {
            let ((name, version), defect) = (part.format(&self.settings), self.defects.get(&part));
            (defect != Some(&Defect::Lost)).then(|| {
                let (basis, state) = (part.basis(&self.settings, &self.tuning), self.state(part));
                (
                    name.to_owned(),
                    SavedPart { version, basis, is_outdated: defect.is_some(), state },
                )
            })
        };
        let named = |one: &Self| (one.settings.model.demand_name.clone(), one.save());
        SavedController {
            parts: Part::ALL.into_iter().filter_map(saved).collect(),
            settings: encode(&self.settings),
            tags: self.tags(),
            further: self.further.iter().map(named).collect(),
        }
    }

    /// Gives a new controller every part of `saved` that suits this release and its own settings.
    /// If any is missing, it [needs rebuilding](Self::needs_rebuilding).
    pub fn restore(&mut self, saved: Option<&SavedController>) {
        for part in Part::ALL {
            let has_position = !self.has_lost(Part::Position);
            let loaded = saved.filter(|_| has_position).and_then(|saved| self.load(part, saved));
            let defect = loaded
                .map_or(Some(Defect::Lost), |found| found.is_outdated.then_some(Defect::Outdated));
            self.defects.extend(defect.map(|defect| (part, defect)));
        }
        if let Some(saved) = saved.filter(|_| !self.has_lost(Part::Policy)) {
            let is_changed = saved.settings != encode(&self.settings);
            if is_changed {
                self.policy.all().for_each(|policy| policy.as_mut().forget_plan());
            }
            let was_cut_lower =
                is_changed && self.cut_at.is_some_and(|most| most < self.most_shown());
            if was_cut_lower || saved.tags != self.tags() {
                self.defects.insert(Part::Policy, Defect::Outdated);
            }
        } else {
            let (settings, lag) = (&self.settings, self.lag);
            self.policy.all().for_each(|policy| policy.as_mut().set_lag(settings, lag));
        }
        let saved = saved.filter(|_| !self.has_lost(Part::Position));
        for further in &mut self.further {
            let name = &further.settings.model.demand_name;
            further.restore(saved.and_then(|saved| saved.further.get(name)));
        }
    }

    /// Whether some part should be replaced by one that has seen the whole history.
    pub fn needs_rebuilding(&self) -> bool {
        self.with_further().any(|one| !one.defects.is_empty())
    }

    /// Says that the history has readings that it was not shown, so that it needs rebuilding.
    pub fn mark_outdated(&mut self) {
        for part in Part::ALL {
            self.defects.entry(part).or_insert(Defect::Outdated);
        }
        self.further.iter_mut().for_each(Self::mark_outdated);
    }

    /// For a controller that has just seen the whole history: takes over the parts of `old` that
    /// needed no rebuilding, since they may remember more. Both must have the same settings.
    pub fn keep_sound_parts_of(&mut self, old: &mut Self) {
        for part in Part::ALL {
            if !old.defects.contains_key(&part) {
                if let Some(next) = self.next.max(old.next) {
                    self.skip_to(next);
                    old.skip_to(next);
                }
                self.set_state(part, &old.state(part));
            }
        }
        let pairs = self.further.iter_mut().zip(&mut old.further);
        pairs.for_each(|(new, old)| new.keep_sound_parts_of(old));
    }

    pub(super) fn has_lost(&self, part: Part) -> bool {
        self.defects.get(&part) == Some(&Defect::Lost)
    }

    /// Takes in a part, if it suits.
    fn load<'a>(&mut self, part: Part, saved: &'a SavedController) -> Option<&'a SavedPart> {
        let (name, version) = part.format(&self.settings);
        let suits = |found: &&SavedPart| {
            found.version == version && found.basis == part.basis(&self.settings, &self.tuning)
        };
        let found = saved.parts.get(name).filter(suits)?;
        self.set_state(part, &found.state).map(|()| found)
    }

    fn state(&self, part: Part) -> Vec<u8> {
        let Self { lag, next, reading, is_outage, last_demand, first_read, .. } = self;
        match part {
            Part::Position => encode(&(lag, next, reading, is_outage, last_demand, first_read)),
            Part::Budget => encode(&self.budget),
            Part::Capacity => encode(&(&self.calibration, self.settings.model.scale)),
            Part::Outage => encode(&(&self.outage, &self.stuck)),
            Part::Watch => encode(&self.monitor),
            Part::Policy => encode(&(&self.policy, self.cut_at)),
        }
    }

    /// Changes nothing if `state` cannot be read.
    fn set_state(&mut self, part: Part, state: &[u8]) -> Option<()> {
        let Self { lag, next, reading, is_outage, last_demand, first_read, .. } = self;
        match part {
            Part::Position => {
                (*lag, *next, *reading, *is_outage, *last_demand, *first_read) = decode(state)?;
            }
            Part::Budget => self.budget = decode(state)?,
            Part::Capacity => (self.calibration, self.settings.model.scale) = decode(state)?,
            Part::Outage => (self.outage, self.stuck) = decode(state)?,
            Part::Watch => self.monitor = decode(state)?,
            Part::Policy => (self.policy, self.cut_at) = decode(state)?,
        }
        Some(())
    }

    fn tags(&self) -> Vec<u8> {
        let events = self.settings.calendar.0.iter();
        encode(&events.map(|event| (event.start, event.end, &event.tag)).collect::<Vec<_>>())
    }
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    rest.is_empty().then_some(value)
}
