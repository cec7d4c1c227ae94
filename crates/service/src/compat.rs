//! Forms from earlier releases, as adapters over the present ones.
#![allow(deprecated)]

use tideline_actuator::Target;
use tideline_collector::Source;
use tideline_core::{Code, Condition};

use crate::declaration::{MetricSpec, Spec};
use crate::operate::{Fields, Summary};
use crate::{Connections, Problems, Service};

/// The earlier name of [`crate::JournalEntry`]. Unlike an alias, this lets its variants be imported.
pub use crate::JournalEntry as Happening;

/// Where a service's readings come from, and what it scales.
#[deprecated = "use Connections"]
pub struct Ends {
    /// Its demand.
    pub source: Box<dyn Source>,
    /// One for each watched metric.
    pub watched: Vec<Box<dyn Source>>,
    /// Its instances.
    pub target: Box<dyn Target>,
}

impl From<Ends> for Connections {
    fn from(Ends { source, watched, target }: Ends) -> Self {
        Self::new(source, watched, target.into())
    }
}

impl From<Connections> for Ends {
    fn from(Connections { source, watched, driver, .. }: Connections) -> Self {
        Self { source, watched, target: Box::new(driver) }
    }
}

/// The earlier name of [`MetricSpec`].
#[deprecated = "use MetricSpec"]
pub type Signal = MetricSpec;

impl Spec {
    /// The demand, and the watched metrics.
    #[deprecated = "use metrics"]
    pub fn signals(&self) -> impl Iterator<Item = &MetricSpec> {
        std::iter::once(&self.demand).chain(&self.watched)
    }

    /// Where it will not do as its properties say.
    #[deprecated = "use conditions"]
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.conditions().map(|condition| condition.to_string())
    }
}

impl Service {
    /// Ends when the service's turn has come to learn its history again, which the next step does.
    /// It never ends if there is no need.
    #[deprecated = "use awaits_turn_to_learn and admit"]
    pub async fn turn_to_learn(&mut self) {
        if self.awaits_turn_to_learn()
            && let Ok(turn) = self.host.allowance.relearning.clone().acquire_owned().await
        {
            return self.admit(turn);
        }
        std::future::pending().await
    }
}

impl Summary {
    /// What an operator should know beyond the latest decision.
    #[deprecated = "use details"]
    pub fn remarks(&self) -> Vec<String> {
        let mut background = Fields::default();
        self.add_background(&mut background);
        let background =
            background.iter().map(|(label, text)| format!("{}: {text}", label.to_lowercase()));
        let warnings = self.warnings.iter().map(|text| format!("warning: {text}"));
        let problems = self.problems.iter().cloned().chain(warnings);
        problems.chain(self.pause_text()).chain(self.anomaly_text()).chain(background).collect()
    }
}

impl Problems {
    /// The conditions of problems that an earlier release stored as text alone.
    pub(crate) fn conditions_from_text(&self) -> Vec<Condition> {
        let fields = [
            (Code::CannotRun, &self.setup),
            (Code::ReadingMissing, &self.telemetry),
            (Code::TargetBlocked, &self.target),
            (Code::MembersDown, &self.members),
        ];
        let problems = fields
            .into_iter()
            .filter_map(|(code, text)| Some(Condition::new(code, text.as_ref()?)));
        problems.chain(self.warnings.iter().map(|text| Condition::new(Code::Other, text))).collect()
    }
}

/// Stores why a service cannot run at all, and when it will be tried again.
#[deprecated = "use report_not_running"]
pub async fn set_aside(
    host: &crate::Host,
    lease: &tideline_store::Lease,
    problem: String,
    due: jiff::Timestamp,
) -> Result<(), tideline_store::Error> {
    crate::report_not_running(host, lease, Condition::new(Code::CannotRun, problem), due).await
}
