//! `tideline check`: tries the configuration against the real cloud, and changes nothing.

use std::fmt;

use anyhow::{Result, bail};
use jiff::Timestamp;
use serde::Serialize;
use tideline_actuator::{Phase, Sizes, heat};
use tideline_core::Amount;
use tideline_store::{Declared, Location, Store};

use crate::config::{CloudArgs, Config};
use crate::daemon::{Account, Tenant, discovery};
use crate::declaration::Spec;
use crate::output::Output;
use crate::service::Ends;

/// A reading within this many slots shows that the source works.
const RECENT_SLOTS: usize = 4;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    cloud: CloudArgs,
}

#[derive(Default, Serialize)]
struct Report {
    findings: Vec<Finding>,
}

#[derive(Serialize)]
struct Finding {
    subject: String,
    ok: bool,
    message: String,
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    let config = args.cloud.config()?;
    let mut report = Report::default();
    let accounts = Account::all(&config)?;
    report.add("store", store(&config.location()).await);
    for (cloud, account) in accounts.iter().enumerate() {
        let subject = format!("login to {}", account.credentials.cloud());
        let login = account.log_in(&[]).await;
        let caveat = if account.credentials.is_application() {
            "; with an application credential, Heat updates only the stacks that its user created"
        } else {
            ""
        };
        report.add(
            &subject,
            login.as_ref().map(|tenants| format!("projects: {}{caveat}", tenants.len())),
        );
        let tenants = login.unwrap_or_default();
        let mut services = discovery::configured(&config, cloud, &tenants)?;
        for tenant in &tenants {
            services.extend(report.stacks(tenant, services.is_empty()).await);
        }
        for service in services {
            let tenant = tenants.iter().find(|tenant| tenant.project.id() == service.project);
            report.service(&service, tenant, &config).await;
        }
    }
    output.print(&report)?;
    match report.findings.iter().filter(|finding| !finding.ok).count() {
        0 => Ok(()),
        count => bail!("{count} of {} checks failed", report.findings.len()),
    }
}

async fn store(location: &Location) -> Result<String, tideline_store::Error> {
    match Store::open(location).await {
        Err(tideline_store::Error::Absent(_)) => Ok(format!("{location} will be created")),
        opened => Ok(format!("{location} holds {} services", opened?.list().await?.len())),
    }
}

impl Report {
    fn add(&mut self, subject: &str, outcome: Result<String, impl fmt::Display>) {
        let (ok, message) = (outcome.is_ok(), outcome.unwrap_or_else(|error| format!("{error:#}")));
        self.findings.push(Finding { subject: subject.to_owned(), ok, message });
    }

    async fn stacks(&mut self, tenant: &Tenant, needs_heat: bool) -> Vec<Declared> {
        let stacks = heat::tagged(&tenant.project).await;
        let found = stacks.as_ref().map(|stacks| match stacks.len() {
            0 => "no stack has the tag yet: create one with --tags tideline".to_owned(),
            count => format!("tagged stacks: {count}"),
        });
        if needs_heat || !stacks.as_ref().is_err_and(tideline_actuator::Error::is_not_offered) {
            self.add(&format!("Heat in project {}", tenant.project.id()), found);
        }
        let mut services = Vec::new();
        for stack in stacks.unwrap_or_default() {
            match discovery::read(tenant, &stack).await {
                Ok(service) => services.push(service),
                Err(error) => self.add(&stack.name, Err(error)),
            }
        }
        services
    }

    async fn service(&mut self, service: &Declared, tenant: Option<&Tenant>, config: &Config) {
        let subject = |part: &str| format!("{}: {part}", service.name);
        let connected = Spec::parse(&service.declaration, config).and_then(|spec| {
            let tenant = tenant.ok_or(
                "its project is not served: set all_projects, and give the user a role in it",
            )?;
            Ok((Ends::connect(&spec, tenant)?, spec))
        });
        let (ends, spec) = match connected {
            Ok(connected) => connected,
            Err(problem) => return self.add(&subject("properties"), Err(problem)),
        };
        let now = Timestamp::now();
        let target = ends.target.look(&[], now).await.map_err(|error| error.to_string());
        let target = target.and_then(|state| match state.phase {
            Phase::Failed(reason) | Phase::Blocked(reason) => Err(reason),
            Phase::Idle | Phase::Busy => {
                Ok(format!("size {}, mode {}", Sizes(&state.sizes), spec.mode))
            }
        });
        self.add(&subject("target"), target);

        let current = spec.settings.clock.grid.slot_at(now);
        let (slots, metric) = (current - RECENT_SLOTS..current, &spec.demand.metric.name);
        let demand = match ends
            .source
            .read(slots.clone())
            .await
            .map(|readings| readings.into_iter().flatten().last())
        {
            Ok(Some(reading)) => Ok(format!("{metric} reads {}", Amount(reading.value()))),
            Ok(None) if spec.missing_as_zero => {
                Ok(format!("{metric} is absent, which counts as zero"))
            }
            Ok(None) => Err(ends.source.why_empty(slots).await),
            Err(error) => Err(error.to_string()),
        };
        self.add(&subject("demand"), demand);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.findings.iter().try_for_each(|Finding { subject, ok, message }| {
            writeln!(f, "{} {subject}: {message}", if *ok { "ok    " } else { "FAILED" })
        })
    }
}
