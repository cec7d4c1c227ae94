//! `tideline events`: follows the topics.

use std::io::Write;

use anyhow::Result;
use tideline_kafka::v1::Event;
use tideline_kafka::v1::event::Body;
use tideline_kafka::{Broker, Follower, to_timestamp};

use crate::config::StoreArgs;
use crate::input::bad_input;
use crate::output::{Output, note, printable};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only this service, by name or id
    service: Option<String>,
    /// Brokers that need no login [default: those of the configuration]
    #[arg(long, value_name = "HOST:PORT,...")]
    brokers: Option<String>,
    /// Begin with the oldest event that is kept
    #[arg(long)]
    from_start: bool,
    /// Also show the forecasts and plans, which come every slot
    #[arg(long)]
    all: bool,
    /// End after this many events
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    #[command(flatten)]
    store: StoreArgs,
}

impl Args {
    fn shows(&self, event: &Event) -> bool {
        let names = [&event.service_id, &event.service_name];
        self.service.as_ref().is_none_or(|service| names.contains(&service))
            && (self.all || !matches!(event.body, Some(Body::Forecast(_) | Body::Plan(_))))
    }
}

/// With `--json`, each event is one line of its JSON form.
pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    let config = args.store.config()?;
    let broker = args.brokers.as_deref().map(Broker::at).or(config.kafka);
    let broker = broker.ok_or_else(|| bad_input("give --brokers, or a --config with kafka"))?;
    let (topics, existing) = (config.events.unwrap_or_default(), broker.topics()?);
    if !topics.names().iter().any(|name| existing.contains_key(name)) {
        note(format_args!("waiting for topics that start with {:?}", topics.prefix));
    }
    let mut follower = Follower::new(&broker, &topics, args.from_start)?;
    let events = std::iter::repeat_with(|| follower.receive().map_err(note)).flatten();
    for event in events.filter(|event| args.shows(event)).take(args.count.unwrap_or(usize::MAX)) {
        let time = to_timestamp(event.time).unwrap_or_default();
        let line = if output.json {
            serde_json::to_string(&event)?
        } else {
            format!("{time:.0}  {}: {}", event.service_name, event.text).replace('\n', " ")
        };
        if writeln!(std::io::stdout(), "{}", printable(&line)).is_err() {
            break;
        }
    }
    Ok(())
}
