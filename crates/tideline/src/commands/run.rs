//! `tideline run`: the daemon. SIGHUP reloads its configuration, and SIGTERM ends it.

use std::net::SocketAddr;

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};

use crate::config::{CloudArgs, Config};
use crate::daemon::{Account, Daemon};
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    cloud: CloudArgs,
    /// Where the API and the page listen [default: 127.0.0.1:8470]
    #[arg(long, value_name = "ADDRESS", env = "TIDELINE_LISTEN")]
    listen: Option<SocketAddr>,
}

impl Args {
    fn config(&self) -> Result<Config> {
        let config = self.cloud.config()?;
        Account::all(&config)?;
        Ok(Config { listen: self.listen.or(config.listen), ..config })
    }
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    let log = tracing_subscriber::fmt().with_writer(std::io::stderr).with_target(false);
    if output.json {
        log.json().init()
    } else {
        log.init()
    }
    let mut hang_up = signal(SignalKind::hangup())?;
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let mut asked_to_end =
        async || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} };

    let mut config = args.config()?;
    let mut daemon = tokio::select! {
        started = Daemon::start(config.clone()) => started?,
        () = asked_to_end() => return Ok(()),
    };
    loop {
        tokio::select! {
            _ = hang_up.recv() => daemon = reload(daemon, &mut config, args).await?,
            failure = daemon.failure() => return Err(failure),
            () = asked_to_end() => break,
        }
    }
    daemon.stop().await;
    tracing::info!("stopped");
    Ok(())
}

async fn reload(daemon: Daemon, config: &mut Config, args: &Args) -> Result<Daemon> {
    let refuse = |error: anyhow::Error| tracing::error!("the old configuration stays: {error:#}");
    let Ok(new) = args.config().map_err(refuse) else { return Ok(daemon) };
    daemon.stop().await;
    match Daemon::start(new.clone()).await.map_err(refuse) {
        Ok(daemon) => {
            tracing::info!("the new configuration is in force");
            *config = new;
            Ok(daemon)
        }
        Err(()) => Daemon::start(config.clone()).await,
    }
}
