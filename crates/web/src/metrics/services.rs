//! The gauges of each service. A region has hundreds of thousands, so they are written straight
//! into Prometheus's text format, and not collected in a registry first.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use tideline_core::Condition;
use tideline_lab::replay::Score;
use tideline_service::Scorecard;
use tideline_service::operate::{Health, Summary};

const PREFIX: &str = "tideline_service_";

/// A gauge of each service: its name, its help, and its value if it has one.
type Gauge = (&'static str, &'static str, fn(&Summary) -> Option<f64>);

const GAUGES: [Gauge; 8] = [
    ("healthy", "1 if it runs without a problem.", |s| Some((s.health == Health::Ok).into())),
    ("paused", "1 if its owner has paused it.", |s| Some(s.pause.is_some().into())),
    ("size", "Its serving instances, in all tiers.", |s| {
        s.sizes.iter().map(|&size| f64::from(size)).reduce(|a, b| a + b)
    }),
    ("decided_size", "The size last decided.", |s| Some(s.decision.as_ref()?.size.into())),
    ("demand", "Its latest reading.", |s| Some(s.decision.as_ref()?.reading?.value())),
    ("forecast", "The demand expected a boot ahead.", |s| {
        Some(s.decision.as_ref()?.expected?.value)
    }),
    ("capacity_per_instance", "The demand that one instance is taken to serve.", |s| {
        s.capacity.as_ref()?.per_instance
    }),
    ("decision_timestamp_seconds", "The start of the slot last decided.", |s| {
        Some(s.decision.as_ref()?.at.as_second() as f64)
    }),
];

/// A gauge of each score on a scorecard.
type ScoreGauge = (&'static str, &'static str, fn(Score) -> f64);

const SCORES: [ScoreGauge; 3] = [
    ("instance_seconds", "The time that instances ran in the period.", |score| {
        score.instance_hours * 3600.0
    }),
    ("served_ratio", "The share of the period's demand that was served.", |score| score.served),
    ("changes_per_day", "The changes of size in the period, for each day.", |score| {
        score.changes_per_day
    }),
];

/// The lines of each gauge, by its name.
#[derive(Default)]
pub(super) struct ServiceGauges(BTreeMap<&'static str, String>);

/// Text as the value of a label.
struct Quoted<'a>(&'a str);

impl ServiceGauges {
    pub(super) fn add(&mut self, service: &Summary) {
        let [id, name, project] =
            [&service.id, &service.name, &service.project].map(|text| Quoted(text));
        let (who, project) = (format!("id={id},name={name}"), format!("project={project}"));
        let labels = format!("{who},{project}");
        for (name, help, value) in GAUGES {
            self.write((name, help), &labels, value(service));
        }
        let label = |one: &Condition| {
            format!("code=\"{}\",{labels},severity=\"{}\"", one.code, one.severity)
        };
        for labels in BTreeSet::from_iter(service.conditions.iter().map(label)) {
            self.write(
                ("condition", "1 while it has a condition with this code."),
                &labels,
                Some(1.0),
            );
        }
        for (length, period) in service.scorecard.iter().flat_map(Scorecard::periods) {
            let labels = format!("{who},period=\"{length}\",{project}");
            let held = ("forecast_held_ratio", "How often the 90% forecast range held.");
            self.write(held, &labels, period.forecast_held);
            let met = ("objective_met_ratio", "How often the objective was met.");
            self.write(met, &labels, period.objective_met);
            for (whose, score) in period.scores() {
                let labels = format!("{labels},sized_by=\"{whose}\"");
                for (name, help, value) in SCORES {
                    self.write((name, help), &labels, Some(value(score)));
                }
            }
        }
    }

    pub(super) fn into_text(self) -> String {
        self.0.into_values().collect()
    }

    fn write(&mut self, (name, help): (&'static str, &str), labels: &str, value: Option<f64>) {
        let Some(value) = value else { return };
        let heading = || format!("# HELP {PREFIX}{name} {help}\n# TYPE {PREFIX}{name} gauge\n");
        // Writing to a string cannot fail.
        let _ = writeln!(
            self.0.entry(name).or_insert_with(heading),
            "{PREFIX}{name}{{{labels}}} {value}"
        );
    }
}

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
    }
}

#[cfg(test)]
mod tests {
    use prometheus::{Opts, Registry, TextEncoder};

    use super::*;

    #[test]
    fn a_gauge_is_written_as_the_client_library_writes_it() {
        for (name, value) in [("web", 1.0), ("a\"} 5\nup{b=\"\\", 0.25), ("é\\n", 1.8e9)] {
            let opts = Opts::new("tideline_service_size", "Help.").const_label("name", name);
            let (gauge, registry) = (prometheus::Gauge::with_opts(opts).unwrap(), Registry::new());
            gauge.set(value);
            registry.register(Box::new(gauge)).unwrap();
            let mut ours = ServiceGauges::default();
            ours.write(("size", "Help."), &format!("name={}", Quoted(name)), Some(value));
            assert_eq!(
                ours.into_text(),
                TextEncoder::new().encode_to_string(&registry.gather()).unwrap()
            );
        }
    }
}
