//! `tideline survey`: what Tideline would have saved on each group of a cloud. It changes nothing.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use tideline_daemon::survey::{self, Terms};
use tideline_lab::replay::{Score, percent};
use tideline_lab::survey::{Group, Hindsight, Survey};
use tideline_service::operate::Fields;
use tideline_web::report::Price;

use crate::config::CloudArgs;
use crate::output::{Output, note, progress, table, write_report};
use crate::overwrite;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Write the result with each group's chart, as one page that works offline
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// What one instance costs an hour, such as 0.12 or "0.12 EUR", to show money
    #[arg(long, value_name = "MONEY")]
    price: Option<Price>,
    /// How far back to read
    #[arg(long, value_name = "COUNT", default_value_t = 30, value_parser = clap::value_parser!(u64).range(2..=56))]
    days: u64,
    /// From ordering an instance until it serves [default: 5m]
    #[arg(long, value_name = "DURATION")]
    boot: Option<String>,
    /// The step of time, no shorter than Gnocchi's finest granularity [default: 5m]
    #[arg(long, value_name = "DURATION")]
    slot: Option<String>,
    /// The zone whose day the demand follows [default: UTC]
    #[arg(long, value_name = "ZONE")]
    timezone: Option<String>,
    #[command(flatten)]
    cloud: CloudArgs,
}

#[derive(Serialize)]
struct Priced<'a> {
    #[serde(flatten)]
    survey: &'a Survey,
    #[serde(skip_serializing_if = "Option::is_none")]
    money_saved: Option<String>,
    #[serde(skip)]
    price: Option<&'a Price>,
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    overwrite::check(&args.cloud.inputs(), &[("--report", args.report.as_ref())])?;
    let terms = Terms::new(args.days, [&args.boot, &args.slot, &args.timezone].map(Clone::clone));
    let config = args.cloud.config()?;
    for account in tideline_daemon::Account::all(&config)? {
        account.credentials.unused().inspect(|unused| note(format_args!("note: {unused}")));
    }
    let bar = progress("reading the stacks", 0);
    let advance = move |stacks: usize| {
        bar.set_length(stacks as u64);
        bar.inc(1);
    };
    let (survey, price) = (&survey::run(&config, &terms, &advance).await?, args.price.as_ref());
    drop(advance);
    let money_saved =
        price.zip(survey.totals()).map(|(price, (actual, ours))| price.of(actual - ours));
    output.print(&Priced { survey, money_saved, price })?;
    args.report
        .iter()
        .try_for_each(|path| write_report(path, &tideline_web::survey::page(survey, price)))
}

impl Priced<'_> {
    /// Two rows for a group with a replay, and one for any other.
    fn rows(&self, group: &Group) -> Vec<Vec<String>> {
        let (name, size) = (self.survey.name_of(group), group.size.to_string());
        let Some(replay @ Hindsight { actual, tideline, .. }) = &group.replay else {
            return vec![vec![name, size, "no replay".to_owned()]];
        };
        let money = self.price.map(|price| format!(" ({})", price.of(replay.saved())));
        let counted = if group.scalable { "" } else { ", not counted" };
        let saved = format!("{:.0}{}{counted}", replay.saved(), money.unwrap_or_default());
        let row = |head: [&str; 3], score: &Score, saturated: &str, saved: &str| {
            let figures = [
                format!("{:.0}", score.instance_hours),
                percent(score.served),
                format!("{:.1}", score.hours_short),
                saturated.to_owned(),
                format!("{:.1}", score.changes_per_day),
                saved.to_owned(),
            ];
            head.map(str::to_owned).into_iter().chain(figures).collect()
        };
        let saturated = format!("{:.1}", replay.hours_saturated);
        vec![
            row([&name, &size, "as it ran"], actual, &saturated, "-"),
            row(["", "-", "Tideline"], tideline, "-", &saved),
        ]
    }
}

impl fmt::Display for Priced<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Survey { groups, problems, configuration } = self.survey;
        if !groups.is_empty() {
            let header = [
                "group",
                "size",
                "",
                "instance-hours",
                "served",
                "hours short",
                "hours saturated",
                "changes a day",
                "saved",
            ];
            writeln!(f, "{}\n", table(&header, groups.iter().flat_map(|group| self.rows(group))))?;
        }
        writeln!(f, "{}", self.survey.verdict())?;
        for money in self.money_saved.iter() {
            writeln!(f, "Money saved, compared with what really ran: {money}")?;
        }
        self.survey.about_uncounted().iter().try_for_each(|about| writeln!(f, "{about}"))?;
        problems.iter().try_for_each(|problem| writeln!(f, "Not read: {problem}"))?;
        for group in groups {
            let mut fields = Fields::default();
            fields.add("Scaling", &group.scaling);
            fields.add_all("Replay", group.replay.as_ref().map(Hindsight::terms));
            fields.add_all("No replay", &group.problem);
            fields.add_all("Caution", group.replay.iter().flat_map(|replay| &replay.caveats));
            fields.add_all("Notes", &group.notes);
            write!(f, "\n{}\n{fields}", self.survey.name_of(group))?;
        }
        if !configuration.is_empty() {
            let about = "Next, save this as a new file tideline.yaml, and run `tideline check --config tideline.yaml`.\nIt only observes the groups, and changes nothing.";
            writeln!(f, "\n{about}\n\n{configuration}")?;
        }
        Ok(())
    }
}
