//! What a controller has noticed that its owner should know.

use super::Controller;
use crate::Condition;

impl Controller {
    /// Each metric whose reading is stuck, and a scheduled minimum ahead that the maximum forbids.
    pub fn conditions(&self) -> impl Iterator<Item = Condition> {
        let grid = self.settings.clock.grid;
        let stuck = self.with_further().filter_map(move |one| {
            let stuck = one.stuck.stuck(grid)?;
            let name = format!("the metric {:?}", one.settings.model.demand_name);
            let name = if self.further.is_empty() { "the demand" } else { &name };
            Some(stuck.condition(name))
        });
        stuck.chain(self.next.and_then(|next| self.settings.unmet_minimum(grid.start_of(next))))
    }
}
