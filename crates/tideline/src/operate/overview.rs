//! How several services stand. Its JSON is an interface.

use std::fmt;

use serde::Serialize;
use tideline_core::Amount;

use super::Summary;
use crate::output::table;

#[derive(Serialize)]
pub(crate) struct Overview {
    pub(crate) services: Vec<Summary>,
}

impl fmt::Display for Overview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.services.is_empty() {
            return f.write_str(
                "No services yet. Tideline scales the stacks that have the tag \"tideline\".",
            );
        }
        let rows = self.services.iter().map(|service| {
            let decision = service.decision.as_ref();
            let demand = decision
                .and_then(|decision| decision.reading)
                .map(|reading| Amount(reading.value()).to_string());
            vec![
                service.name.clone(),
                service.mode.to_string(),
                service.health.to_string(),
                service.size(),
                demand.unwrap_or("-".to_owned()),
                service.verdict(),
            ]
        });
        writeln!(
            f,
            "{}\n",
            table(&["service", "mode", "health", "size", "demand", "latest decision"], rows)
        )?;
        self.services.iter().try_for_each(|service| {
            service
                .remarks()
                .iter()
                .try_for_each(|remark| writeln!(f, "{}: {remark}", service.name))
        })
    }
}
