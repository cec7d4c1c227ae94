//! `tideline run`: the daemon. SIGHUP reloads its configuration, and SIGTERM ends it.

mod secrets;

use std::net::SocketAddr;

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};

use tideline_cloud::Keystone;
use tideline_daemon::{Account, Admission, Config, Daemon};
use tideline_web::{ApiOptions, Certificate, Meters, Server, Site};

use self::secrets::Secrets;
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
    /// Take up changed credentials and certificates, and wait for that if Keystone refuses the login
    #[arg(long, env = "TIDELINE_FOLLOW_SECRETS")]
    follow_secrets: bool,
}

impl Args {
    fn config(&self) -> Result<Config> {
        let mut config = self.cloud.config()?;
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
    let first = async {
        let admission = Admission::seek(Account::all(&config)?).await;
        admission
            .check()
            .or_else(|refusal| if args.follow_secrets { Ok(()) } else { Err(refusal) })?;
        start(config.clone(), admission).await
    };
    let mut daemon = tokio::select! {
        started = first => started?,
        () = asked_to_end() => return Ok(()),
    };
    loop {
        let secrets = Secrets::of(&config, daemon.accounts());
        let new = tokio::select! {
            _ = hang_up.recv() => reread(args).await.map_err(refuse).ok(),
            admission = secrets.replaced(&config), if args.follow_secrets => Some((config.clone(), admission)),
            failure = daemon.failure() => return Err(failure),
            () = asked_to_end() => break,
        };
        if let Some((new, admission)) = new {
            daemon = restart(daemon, &mut config, new, admission).await?;
        }
    }
    daemon.stop().await;
    tracing::info!("stopped");
    Ok(())
}

/// Wires the daemon to the web.
async fn start(config: Config, admission: Admission) -> Result<Daemon> {
    let mut daemon = Daemon::open(config.clone(), admission).await?;
    let (context, mut servers) = (daemon.context(), Vec::new());
    let (store, clock) = (context.host.store.clone(), context.host.clock.clone());
    let (catalog, is_stalled) = (context.catalog.clone().into(), context.is_stalled.clone());
    let site = Site { store, clock, catalog, is_stalled };
    if let Some(first) = daemon.accounts().first() {
        let mut options = ApiOptions::new(Keystone::new(&first.credentials)?);
        options.require_token = config.require_token;
        (options.certificate, options.registry) = (certificate(&config)?, daemon.registry());
        let address = config.listen.unwrap_or(Server::USUAL_ADDRESS);
        match Server::open_api(site.clone(), address, options).await {
            // The usual address is no demand of the operator's, so it may be taken.
            Err(error) if config.listen.is_none() && !config.trusts => {
                tracing::warn!("{error:#}: choose one with --listen")
            }
            server => servers.push(server?),
        }
    }
    if let Some(address) = config.metrics_listen {
        let paces = daemon
            .accounts()
            .iter()
            .map(|one| (one.credentials.cloud(), one.pace.clone()))
            .collect();
        servers.push(
            Server::metrics(site, address, Meters { registry: context.registry(), paces }).await?,
        );
    }
    servers.into_iter().for_each(|server| daemon.attach(|stop| server.serve(stop)));
    daemon.start()?;
    Ok(daemon)
}

async fn reread(args: &Args) -> Result<(Config, Admission)> {
    let config = args.config()?;
    let admission = Admission::seek(Account::all(&config)?).await;
    admission.check()?;
    Ok((config, admission))
}

fn refuse(error: anyhow::Error) {
    tracing::error!("the old configuration stays: {error:#}");
}

async fn restart(
    daemon: Daemon,
    config: &mut Config,
    new: Config,
    admission: Admission,
) -> Result<Daemon> {
    let accounts = daemon.accounts().to_vec();
    daemon.stop().await;
    match start(new.clone(), admission).await.map_err(refuse) {
        Ok(daemon) => {
            tracing::info!("the new configuration is in force");
            *config = new;
            Ok(daemon)
        }
        Err(()) => start(config.clone(), Admission::seek(accounts).await).await,
    }
}
