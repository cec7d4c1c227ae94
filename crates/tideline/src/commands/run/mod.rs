//! `tideline run`: the daemon. SIGHUP reloads its configuration, and SIGTERM ends it.

use std::net::SocketAddr;

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};

use tideline_cloud::Keystone;
use tideline_daemon::{Account, Config, Daemon};
use tideline_web::{Certificate, Meters, Server, Site};

use crate::config::CloudArgs;
use crate::input::bad_input;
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
        let mut config = self.cloud.config()?;
        Account::all(&config)?;
        certificate(&config)?;
        config.listen = self.listen.or(config.listen);
        Ok(config)
    }
}

fn certificate(config: &Config) -> Result<Option<Certificate>> {
    let read =
        config.tls.as_ref().map(|tls| Certificate::read(&tls.certificate_file, &tls.key_file));
    read.transpose().map_err(|error| bad_input(format!("tls: {error:#}")))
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
        started = start(config.clone()) => started?,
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

/// Wires the daemon to the web.
async fn start(config: Config) -> Result<Daemon> {
    let mut daemon = Daemon::open(config.clone()).await?;
    let (context, mut servers) = (daemon.context(), Vec::new());
    let (store, clock) = (context.host.store.clone(), context.host.clock.clone());
    let (catalog, is_stalled) = (context.catalog.clone().into(), context.is_stalled.clone());
    let site = Site { store, clock, catalog, is_stalled };
    if let Some(first) = daemon.accounts().next() {
        let (address, keystone) =
            (config.listen.unwrap_or(Server::USUAL_ADDRESS), Keystone::new(&first.credentials)?);
        match Server::api(
            site.clone(),
            address,
            keystone,
            config.require_token,
            certificate(&config)?,
        )
        .await
        {
            // The usual address is no demand of the operator's, so it may be taken.
            Err(error) if config.listen.is_none() => {
                tracing::warn!("{error:#}: choose one with --listen")
            }
            server => servers.push(server?),
        }
    }
    if let Some(address) = config.metrics_listen {
        let paces =
            daemon.accounts().map(|one| (one.credentials.cloud(), one.pace.clone())).collect();
        servers.push(
            Server::metrics(site, address, Meters { registry: context.registry(), paces }).await?,
        );
    }
    servers.into_iter().for_each(|server| daemon.attach(|stop| server.serve(stop)));
    daemon.start()?;
    Ok(daemon)
}

async fn reload(daemon: Daemon, config: &mut Config, args: &Args) -> Result<Daemon> {
    let refuse = |error: anyhow::Error| tracing::error!("the old configuration stays: {error:#}");
    let Ok(new) = args.config().map_err(refuse) else { return Ok(daemon) };
    daemon.stop().await;
    match start(new.clone()).await.map_err(refuse) {
        Ok(daemon) => {
            tracing::info!("the new configuration is in force");
            *config = new;
            Ok(daemon)
        }
        Err(()) => start(config.clone()).await,
    }
}
