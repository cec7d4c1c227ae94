//! `tideline status`, `explain`, `pause`, `resume` and `forget`.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use tideline_core::time::parse_duration;

use crate::config::StoreArgs;
use crate::input::blame;
use crate::output::{Output, table};
use crate::services::ServicesArgs;
use tideline_service::later;
use tideline_service::operate::{Overview, PauseRequest, Summary, moment};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Show each service's health, size, demand and latest decision
    Status {
        /// Only this one, by name or id
        service: Option<String>,
        #[command(flatten)]
        from: ServicesArgs,
    },
    /// Show why a service has its size, and what happens next
    Explain {
        /// Its name or id
        service: String,
        /// A past time, such as 2026-03-01T09:30Z, or how long ago, such as 2h
        #[arg(long, value_name = "TIME", value_parser = past)]
        at: Option<Timestamp>,
        #[command(flatten)]
        from: ServicesArgs,
    },
    /// Hold a service at its present size, or at a given one
    Pause {
        /// Its name or id
        service: String,
        /// The size to hold. For a chain, name its tiers: signalling=4,media=10
        #[arg(long, value_parser = held_size)]
        size: Option<HeldSize>,
        /// When to resume, such as 2026-03-01T18:00Z
        #[arg(long, value_name = "TIME")]
        until: Option<Timestamp>,
        /// How long to pause, such as 2h
        #[arg(long = "for", value_name = "DURATION", value_parser = parse_duration, conflicts_with = "until")]
        length: Option<Duration>,
        #[command(flatten)]
        from: ServicesArgs,
    },
    /// End a pause
    Resume {
        /// Its name or id
        service: String,
        #[command(flatten)]
        from: ServicesArgs,
    },
    /// Remove a service that its stack no longer declares, or a broken one of the API
    Forget {
        /// Its name or id
        service: String,
        #[command(flatten)]
        store: StoreArgs,
    },
}

#[derive(Clone)]
pub(crate) enum HeldSize {
    Whole(u32),
    Tiers(BTreeMap<String, u32>),
}

fn held_size(text: &str) -> Result<HeldSize, &'static str> {
    let tier = |part: &str| {
        let (name, size) = part.rsplit_once('=')?;
        Some((name.trim().to_owned(), size.trim().parse().ok()?))
    };
    let tiers = || text.split(',').map(tier).collect::<Option<_>>().map(HeldSize::Tiers);
    let size = text.parse().ok().map(HeldSize::Whole).or_else(tiers);
    size.ok_or("give a whole number, or tiers with their sizes, as in signalling=4,media=10")
}

#[derive(serde::Serialize)]
struct Forgotten {
    forgotten: String,
    /// The id of the trust that it leaves in Keystone.
    #[serde(skip_serializing_if = "Option::is_none")]
    trust: Option<String>,
}

impl fmt::Display for Forgotten {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Forgot {}. Its history is kept for eight weeks, ", self.forgotten)?;
        match &self.trust {
            Some(id) => write!(f, "and `openstack trust delete {id}` deletes its trust."),
            None => write!(f, "in case the tag returns."),
        }
    }
}

fn past(text: &str) -> Result<Timestamp, jiff::Error> {
    moment(text, Timestamp::now())
}

pub(super) async fn run(command: &Command, output: Output) -> Result<()> {
    match command {
        Command::Status { service: None, from } => {
            output.print_with(&from.open().await?.overview().await?, write)
        }
        Command::Status { service: Some(name), from } => {
            let services = vec![from.open().await?.summary(name).await?];
            output.print_with(&Overview { services }, write)
        }
        Command::Explain { service, at, from } => {
            output.print(&from.open().await?.explain(service, *at).await?)
        }
        Command::Pause { service, size, until, length, from } => {
            let mut request = PauseRequest::default();
            request.until = until.or(length.map(|length| later(Timestamp::now(), length)));
            match size.clone() {
                Some(HeldSize::Whole(size)) => request.size = Some(size),
                Some(HeldSize::Tiers(sizes)) => request.tiers = Some(sizes),
                None => {}
            }
            output.print(&from.open().await?.pause(service, request).await?)
        }
        Command::Resume { service, from } => {
            output.print(&from.open().await?.resume(service).await?)
        }
        Command::Forget { service, store } => {
            let store = store.open().await?;
            let Summary { name, trust, .. } =
                store.operator().forget(service).await.map_err(blame)?;
            output.print(&Forgotten { forgotten: name, trust: trust.map(|trust| trust.id) })
        }
    }
}

fn write(overview: &Overview, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if overview.services.is_empty() {
        return f.write_str(
            "No services yet. Tideline scales the stacks that have the tag \"tideline\", those in its configuration, and those that are declared through its API.",
        );
    }
    let rows = overview.services.iter().map(|service| {
        let (mode, health) = (service.mode.to_string(), service.health.to_string());
        vec![
            service.name.clone(),
            mode,
            health,
            service.size(),
            service.demand(),
            service.verdict(),
        ]
    });
    let header = ["service", "mode", "health", "size", "demand", "latest decision"];
    writeln!(f, "{}", table(&header, rows))?;
    overview.services.iter().try_for_each(|one| write!(f, "\n{}\n{}", one.name, one.details()))
}
