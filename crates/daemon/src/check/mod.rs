//! Tries the configuration against the real cloud, and changes nothing.

mod report;
mod service;

use std::collections::BTreeMap;

use anyhow::Result;
use jiff::Timestamp;
use tideline_actuator::heat;
use tideline_core::counted;
use tideline_store::{Declared, Location, Store};

use tideline_service::Status;
use tideline_service::declaration::{Origin, Registration};

pub use self::report::{Finding, Level, Report};
use crate::discovery::{configured, tagged};
use crate::trusts::{self, Trustee};
use crate::webhook::Webhook;
use crate::{Account, Config, Login, Sources, Tenant};

/// Tries the store, Kafka, the webhooks, the logins and every service.
pub async fn run(config: &Config) -> Result<Report> {
    let mut report = Report::default();
    let accounts = Account::all(config)?;
    let store = report.store(&config.location()).await;
    let sources = Sources::new(config, store.clone());
    report.kafka(config);
    report.webhooks(config, store.as_ref()).await?;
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
            login.as_ref().map(|login| {
                format!("it reaches {}{caveat}", counted(login.tenants.len(), "project"))
            }),
        );
        if let Some(unused) = account.credentials.unused() {
            report.push(&subject, Level::Warning, unused);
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
            report.service(&service, tenant, config, &sources, &progress).await;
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
                    report.service(service, Some(&tenant), config, &sources, &progress).await;
                }
                Err(condition) => report.note(&format!("{}: trust", service.name), condition),
            }
        }
    }
    Ok(report)
}

impl Report {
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
        self.add(
            "Kafka",
            topics.as_ref().map(|topics| format!("it has {}", counted(topics.len(), "topic"))),
        );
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
            if absent.is_empty() {
                self.push("events", Level::Ok, "all topics exist");
            } else {
                let todo = format!(
                    "create the topics {}, unless the broker creates topics itself",
                    absent.join(", ")
                );
                self.push("events", Level::Todo, todo);
            }
        }
    }

    async fn webhooks(&mut self, config: &Config, store: Option<&Store>) -> Result<()> {
        let waiting = match store {
            Some(store) => store.count_unsent_by_webhook().await?,
            None => BTreeMap::new(),
        };
        for (name, entry) in &config.webhooks {
            let subject = format!("webhook {name}");
            let reached = async { Webhook::new(entry)?.reach().await }.await;
            let reached = reached.map_err(|cause| format!("it cannot be reached: {cause}"));
            self.add(
                &subject,
                reached.map(|()| "its server answers; no event was sent".to_owned()),
            );
            if let Some(&count) = waiting.get(name) {
                let events = counted(count as usize, "event");
                self.push(
                    &subject,
                    Level::Warning,
                    format!("it has not yet accepted {events}: the daemon's log says why"),
                );
            }
        }
        Ok(())
    }

    async fn stacks(
        &mut self,
        tenant: &Tenant,
        store: Option<&Store>,
        needs_heat: bool,
    ) -> Result<Vec<Declared>> {
        let stacks = heat::tagged(&tenant.project).await;
        let subject = format!("Heat in project {}", tenant.project.name());
        match &stacks {
            Ok(stacks) if stacks.is_empty() && needs_heat => {
                let todo = "nothing is scaled yet: `tideline survey` finds the groups that can be, and prints their configuration";
                self.push(&subject, Level::Todo, todo);
            }
            Err(error) if error.is_not_offered() && !needs_heat => {}
            _ => {
                let tagged = |stacks: &Vec<_>| {
                    format!("it has {} with the tag tideline", counted(stacks.len(), "stack"))
                };
                self.add(&subject, stacks.as_ref().map(tagged));
            }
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
                self.push(&stack.name, Level::Warning, fact);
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
