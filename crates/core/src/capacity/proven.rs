//! The sizes that have really carried each demand, for as long as the capacity is only a guess.

use serde::{Deserialize, Serialize};

/// For each size, the most demand that it has carried, if no smaller size has carried as much.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ProvenSizes(Vec<(u32, f64)>);

impl ProvenSizes {
    pub(crate) fn add(&mut self, size: u32, demand: f64) {
        if self.least_for(demand).is_none_or(|least| least > size) {
            self.0.retain(|&(other, most)| other < size || most > demand);
            self.0.push((size, demand));
        }
    }

    /// The smallest size that has carried this demand or more.
    pub(crate) fn least_for(&self, demand: f64) -> Option<u32> {
        self.0.iter().filter(|&&(_, most)| most >= demand).map(|&(size, _)| size).min()
    }
}
