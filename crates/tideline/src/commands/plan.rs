//! `tideline plan`: the plan for the day after a history, or for a service's tomorrow.

use std::fmt;

use anyhow::Result;
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::Serialize;
use tideline_core::plan::Step;
use tideline_core::time::Slot;
use tideline_core::{Chain, Controller, PolicyName, Reading};

use super::wait;
use crate::config::StoreArgs;
use crate::input::{FileArgs, bad_input};
use crate::output::{Output, table};
use crate::sizing::{SizingArgs, note_unmet_minimum};
use tideline_lab::replay::Chosen;

#[derive(clap::Args)]
#[command(mut_arg("file", |arg| arg.value_name("FILE|SERVICE")))]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    #[command(flatten)]
    sizing: SizingArgs,
    #[command(flatten, next_help_heading = "For a service")]
    store: StoreArgs,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    let plan = match args.input.service() {
        Some(name) => of_service(args, name)?,
        None => of_file(args)?,
    };
    let lack = "a plan needs a day of history, and a policy that looks a day ahead";
    output.print(&plan.ok_or_else(|| args.input.fault(lack))?)
}

fn of_file(args: &Args) -> Result<Option<Plan>> {
    let trace = args.input.trace()?.into_demand()?;
    let settings = args.sizing.settings(&trace, Vec::new())?;
    let tuning = args.sizing.tuning(&settings)?;
    let mut controller = Controller::tuned(settings, tuning)?;
    for (slot, demand) in trace.series.iter() {
        controller.observe(slot, demand.map(Reading::Exact));
    }
    Ok(Plan::after(trace.series.end() - 1, &controller, None))
}

fn of_service(args: &Args, name: &str) -> Result<Option<Plan>> {
    let (spec, controller) =
        wait(args.store.with_service(name, async |operator| operator.controller(name).await))?;
    if args.sizing != SizingArgs::default() {
        return Err(bad_input(format!(
            "{name:?} is planned with its own settings. To try others: tideline history {name} | tideline plan - FLAGS"
        )));
    }
    let now = spec.settings.clock.grid.slot_at(Timestamp::now());
    Ok(Plan::after(now, &controller, Some(&spec.chain).filter(|chain| chain.names().len() > 1)))
}

#[derive(Serialize)]
struct Plan {
    date: Date,
    settings: Chosen,
    instance_hours: f64,
    steps: Vec<Step>,
    /// For a chain, whose steps are those of its finest tier.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tiers: Vec<TierPlan>,
    #[serde(skip)]
    zone: TimeZone,
    #[serde(skip)]
    is_outlook: bool,
}

#[derive(Serialize)]
struct TierPlan {
    name: String,
    /// One for each step.
    sizes: Vec<u32>,
}

impl Plan {
    /// For the day after the one that holds `slot`.
    fn after(slot: Slot, controller: &Controller, chain: Option<&Chain>) -> Option<Self> {
        let settings = controller.settings();
        let (clock, first) = (&settings.clock, settings.clock.next_day(slot));
        let steps = controller.plan_day(first)?;
        note_unmet_minimum(settings, first);
        let tiers = chain.map_or(Vec::new(), |chain| {
            let none = vec![0; chain.names().len()];
            let sizes: Vec<_> = steps.iter().map(|step| chain.sizes(step.size, &none)).collect();
            let tier = |(at, name): (usize, &String)| TierPlan {
                name: name.clone(),
                sizes: sizes.iter().map(|step| step[at]).collect(),
            };
            chain.names().iter().enumerate().map(tier).collect()
        });
        let mut plan = Self {
            date: clock.local(first).date,
            settings: Chosen::new(settings, controller.tuning()),
            instance_hours: 0.0,
            steps,
            tiers,
            zone: clock.zone.clone(),
            is_outlook: settings.policy == PolicyName::Tideline,
        };
        let ends = plan
            .steps
            .iter()
            .skip(1)
            .map(|step| step.at)
            .chain([clock.grid.start_of(clock.next_day(first))]);
        let hours = plan
            .steps
            .iter()
            .zip(ends)
            .map(|(step, end)| end.duration_since(step.at).as_secs_f64() / 3600.0);
        plan.instance_hours = hours
            .enumerate()
            .map(|(step, hours)| hours * f64::from(plan.sizes(step).iter().sum::<u32>()))
            .sum();
        Some(plan)
    }

    /// The size of each tier in a step.
    fn sizes(&self, step: usize) -> Vec<u32> {
        match &self.tiers[..] {
            [] => vec![self.steps[step].size],
            tiers => tiers.iter().map(|tier| tier.sizes[step]).collect(),
        }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (date, hours) = (self.date.strftime("%A %Y-%m-%d"), self.instance_hours);
        writeln!(f, "The plan for {date} takes {hours:.0} instance-hours.\n{}\n", self.settings)?;
        let rows = self.steps.iter().enumerate().map(|(number, step)| {
            let time = self.zone.to_datetime(step.at).strftime("%H:%M").to_string();
            [time].into_iter().chain(self.sizes(number).iter().map(u32::to_string)).collect()
        });
        let names = self
            .tiers
            .iter()
            .map(|tier| &*tier.name)
            .chain(self.tiers.is_empty().then_some("instances"));
        f.write_str(&table(&["order at"].into_iter().chain(names).collect::<Vec<_>>(), rows))?;
        if self.is_outlook {
            writeln!(
                f,
                "\n\nThis is an outlook. The default policy revises it with every reading."
            )?;
        }
        Ok(())
    }
}
