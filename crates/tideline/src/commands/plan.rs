//! `tideline plan`: the plan for the day after a history.

use std::fmt;

use anyhow::Result;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::Serialize;
use tideline_core::plan::Step;
use tideline_core::{Controller, PolicyName, Reading};

use crate::input::FileArgs;
use crate::output::{Output, table};
use crate::sizing::SizingArgs;
use tideline_lab::replay::Chosen;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    #[command(flatten)]
    sizing: SizingArgs,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    let trace = args.input.trace()?.into_demand()?;
    let settings = args.sizing.settings(&trace, Vec::new())?;
    let tuning = args.sizing.tuning(&settings)?;
    let mut controller = Controller::tuned(settings.clone(), tuning)?;
    for (slot, demand) in trace.series.iter() {
        controller.observe(slot, demand.map(Reading::Exact));
    }
    let first = trace.clock.next_day(trace.series.end() - 1);
    let steps = controller.plan_day(first).ok_or_else(|| {
        args.input.fault("a plan needs a day of history, and a policy that looks a day ahead")
    })?;
    let end = trace.clock.grid.start_of(trace.clock.next_day(first));
    let ends = steps.iter().skip(1).map(|step| step.at).chain([end]);
    let hours = |(step, end): (&Step, jiff::Timestamp)| {
        f64::from(step.size) * end.duration_since(step.at).as_secs_f64() / 3600.0
    };
    output.print(&Plan {
        date: trace.clock.local(first).date,
        settings: Chosen::new(&settings, tuning),
        instance_hours: steps.iter().zip(ends).map(hours).sum(),
        steps,
        zone: trace.clock.zone,
        is_outlook: settings.policy == PolicyName::Tideline,
    })
}

#[derive(Serialize)]
struct Plan {
    date: Date,
    settings: Chosen,
    instance_hours: f64,
    steps: Vec<Step>,
    #[serde(skip)]
    zone: TimeZone,
    #[serde(skip)]
    is_outlook: bool,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (date, hours) = (self.date.strftime("%A %Y-%m-%d"), self.instance_hours);
        writeln!(f, "The plan for {date} takes {hours:.0} instance-hours.\n{}\n", self.settings)?;
        let rows = self.steps.iter().map(|step| {
            vec![
                self.zone.to_datetime(step.at).strftime("%H:%M").to_string(),
                step.size.to_string(),
            ]
        });
        f.write_str(&table(&["order at", "instances"], rows))?;
        if self.is_outlook {
            writeln!(
                f,
                "\n\nThis is an outlook. The default policy revises it with every reading."
            )?;
        }
        Ok(())
    }
}
