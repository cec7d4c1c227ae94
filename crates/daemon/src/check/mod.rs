//! Tries the configuration against the real cloud, and changes nothing.

mod service;

use std::fmt;

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;
use tideline_actuator::heat;
use tideline_core::Condition;
use tideline_store::{Declared, Location, Store};

use tideline_service::Status;
use tideline_service::declaration::{Origin, Registration};

use crate::discovery::{configured, tagged};
use crate::trusts::{self, Trustee};
use crate::{Account, Config, Login, Sources, Tenant};

/// What was tried, in order.
#[derive(Default, Serialize)]
pub struct Report {
    /// One for each part.
    pub findings: Vec<Finding>,
}

/// How one part fared.
#[derive(Serialize)]
pub struct Finding {
    /// The part.
    pub subject: String,
    /// Whether it works.
    pub ok: bool,
    /// Whether it is something to know, though nothing fails.
    pub warning: bool,
    /// What was found, and how to fix it.
    pub message: String,
    /// The same as a typed value, where `status` would have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<Condition>,
}

/// Tries the store, Kafka, the logins and every service.
pub async fn run(config: &Config) -> Result<Report> {
    let catalog = config.catalog();
    let mut report = Report::default();
    let accounts = Account::all(config)?;
    let store = report.store(&config.location()).await;
    let sources = Sources::new(config, store.clone());
    report.kafka(config);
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
            login.as_ref().map(|login| format!("projects: {}{caveat}", login.tenants.len())),
        );
        if let Some(unused) = account.credentials.unused() {
            report.warn(&subject, unused.to_owned());
        }
        let Login { tenants, refused } = login.unwrap_or_default();
        for (id, error) in refused {
            report.add(&format!("login to project {id}"), Err(error));
        }
        let mut services = Vec::new();
        for service in configured::all(config, cloud, &tenants, None, Timestamp::now()).await {
            match service {
                Ok(service) => services.push(service),
                Err(error) => report.add("configuration", Err(error)),
            }
        }
        for tenant in &tenants {
            services.extend(report.stacks(tenant, store.as_ref(), services.is_empty()).await?);
        }
        for service in services {
            let tenant = tenants.iter().find(|tenant| tenant.project.id() == service.project);
            let record = match &store {
                Some(store) => store.record(&service.id).await?,
                None => None,
            };
            let progress =
                record.as_ref().map(Status::of).transpose()?.unwrap_or_default().progress;
            report.service(&service, tenant, &catalog, &sources, &progress).await;
        }
    }
    if let Some((store, account)) = store.as_ref().zip(accounts.first()) {
        let trustee = config.trusts.then(|| Trustee::new(account.clone()));
        for record in store.records(None, None).await? {
            let service = &record.declared;
            let Some(registration) = Registration::of(service) else { continue };
            match trusts::tenant_of(trustee.as_ref(), &service.id, &registration).await {
                Ok(tenant) => {
                    let progress = Status::of(&record)?.progress;
                    report.service(service, Some(&tenant), &catalog, &sources, &progress).await;
                }
                Err(condition) => report.note(&format!("{}: trust", service.name), condition),
            }
        }
    }
    Ok(report)
}

impl Report {
    fn add(&mut self, subject: &str, outcome: Result<String, impl fmt::Display>) {
        let (ok, message) = (outcome.is_ok(), outcome.unwrap_or_else(|error| format!("{error:#}")));
        self.findings.push(Finding {
            subject: subject.to_owned(),
            ok,
            warning: false,
            message,
            condition: None,
        });
    }

    fn warn(&mut self, subject: &str, message: String) {
        self.findings.push(Finding {
            subject: subject.to_owned(),
            ok: true,
            warning: true,
            message,
            condition: None,
        });
    }

    fn note(&mut self, subject: &str, condition: Condition) {
        let (subject, ok, message) =
            (subject.to_owned(), !condition.is_problem(), condition.to_string());
        self.findings.push(Finding {
            subject,
            ok,
            warning: ok,
            message,
            condition: Some(condition),
        });
    }

    async fn store(&mut self, location: &Location) -> Option<Store> {
        let opened = Store::open(location).await;
        let finding = match &opened {
            Ok(_) => Ok(format!("{location} opens")),
            Err(tideline_store::Error::Absent(_)) => Ok(format!("{location} will be created")),
            Err(error) => Err(error),
        };
        self.add("store", finding);
        opened.ok()
    }

    fn kafka(&mut self, config: &Config) {
        let Some(broker) = &config.kafka else { return };
        let topics = broker.topics();
        self.add("Kafka", topics.as_ref().map(|topics| format!("topics: {}", topics.len())));
        let Ok(topics) = topics else { return };
        for (name, entry) in config.topics() {
            let topic = &entry.topic;
            let found = topics.get(topic).map(|count| format!("{topic} has {count} partitions"));
            let advice = format!(
                "there is no topic {topic:?}: Ceilometer adds .sample to the name in its pipeline"
            );
            self.add(&format!("source {name}"), found.ok_or(advice));
        }
        if let Some(events) = &config.events {
            let absent: Vec<_> =
                events.names().into_iter().filter(|name| !topics.contains_key(name)).collect();
            let finding = match &absent[..] {
                [] => "all topics exist".to_owned(),
                _ => {
                    format!("create {}, unless the broker creates topics itself", absent.join(", "))
                }
            };
            self.add("events", Ok::<_, String>(finding));
        }
    }

    async fn stacks(
        &mut self,
        tenant: &Tenant,
        store: Option<&Store>,
        needs_heat: bool,
    ) -> Result<Vec<Declared>> {
        let stacks = heat::tagged(&tenant.project).await;
        let found = stacks.as_ref().map(|stacks| match stacks.len() {
            0 => "no stack has the tag tideline: `tideline survey` finds the groups that could be scaled".to_owned(),
            count => format!("tagged stacks: {count}"),
        });
        if needs_heat || !stacks.as_ref().is_err_and(tideline_actuator::Error::is_not_offered) {
            self.add(&format!("Heat in project {}", tenant.project.id()), found);
        }
        let known = match store {
            Some(store) => store.records(Some(tenant.project.id()), None).await?,
            None => Vec::new(),
        };
        let mut services = Vec::new();
        for stack in stacks.unwrap_or_default() {
            let own = known.iter().filter(|record| record.declared.id.starts_with(&stack.id));
            let before: Vec<_> = own.map(|record| record.declared.clone()).collect();
            if before.iter().any(|old| Origin::of(old) == Origin::Api) {
                let fact = "its tag has no effect while it has a service that the API declared";
                self.warn(&stack.name, fact.to_owned());
                continue;
            }
            match tagged::read(tenant, &stack, &before, Timestamp::now()).await {
                Ok(found) => services.extend(found),
                Err(error) => self.add(&stack.name, Err(error)),
            }
        }
        Ok(services)
    }
}
