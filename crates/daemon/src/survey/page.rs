//! A tenant's survey of their own project. It comes in pages, so that each request ends in time and
//! any replica can answer the next.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::Value;
use tideline_actuator::Error;
use tideline_service::operate::{RegistryError, SurveyPage, SurveyRequest};
use tokio::time::{Instant, timeout_at};

use super::{Site, Subject, Terms, offers, stacks};
use crate::{Sources, Tenant};

/// A page takes no further stack or pool after the first of these, and gives one up after the second.
const FULL_AFTER: Duration = Duration::from_secs(10);
const LONGEST: Duration = Duration::from_secs(52);
/// Bounds the work that one tenant can ask of a daemon that others share. It allows eight weeks of
/// five minutes.
const MOST_SLOTS: u64 = 20_000;

pub(crate) async fn page(
    tenant: &Tenant,
    sources: &Sources,
    SurveyRequest { days, boot_time, slot, timezone, marker, .. }: SurveyRequest,
) -> Result<SurveyPage, RegistryError> {
    let (started, days) = (Instant::now(), days.unwrap_or(30));
    if !(2..=56).contains(&days) {
        return Err(RegistryError::invalid(format!("days must be from 2 to 56, not {days}")));
    }
    let terms = Terms::new(days, [boot_time, slot, timezone]);
    let slot = terms.check().map_err(RegistryError::invalid)?.settings.clock.grid.step();
    if terms.reach.as_secs() / slot.as_secs() > MOST_SLOTS {
        let problem =
            format!("that is more than {MOST_SLOTS} slots: give fewer days or a longer slot");
        return Err(RegistryError::invalid(problem));
    }
    let (site, stacks) =
        (Site { tenant: tenant.clone(), entry: Value::Null }, stacks(&tenant.project).await?);
    let mut pager = Pager {
        site,
        terms,
        sources,
        started,
        marker,
        is_begun: false,
        page: SurveyPage::default(),
    };
    pager
        .add(stacks.iter().map(|stack| (stack.id.clone(), Subject::Stack(stack.clone()))).collect())
        .await;
    if pager.has_room() {
        let offers = timeout_at(started + LONGEST, offers::find(&tenant.project, &stacks)).await;
        match offers
            .unwrap_or_else(|_| Err(Error::Unsuitable("it took too long to find them".to_owned())))
        {
            Ok(offers) => {
                pager
                    .add(offers.into_iter().map(|one| (one.marker(), Subject::Pool(one))).collect())
                    .await
            }
            Err(problem) => {
                pager.page.problems.push(format!("the servers outside stacks: {problem}"))
            }
        }
    }
    Ok(pager.page)
}

struct Pager<'a> {
    site: Site,
    terms: Terms,
    sources: &'a Sources,
    started: Instant,
    /// That of the last subject that was surveyed, in this page or in the one before.
    marker: Option<String>,
    is_begun: bool,
    page: SurveyPage,
}

impl Pager<'_> {
    /// Surveys those that follow the marker, for as long as there is room.
    async fn add(&mut self, subjects: BTreeMap<String, Subject>) {
        for (marker, subject) in subjects {
            if Some(&marker) <= self.marker.as_ref() || !self.has_room() {
                continue;
            }
            let visit = subject.visit(&self.site, &self.terms, self.sources);
            match timeout_at(self.started + LONGEST, visit).await {
                Ok(Ok(found)) => self.page.groups.extend(found.into_iter().map(|(group, _)| group)),
                Ok(Err(problem)) => self.page.problems.push(problem),
                Err(_) => {
                    self.page.problems.push(subject.problem("it took too long: ask for fewer days"))
                }
            }
            self.is_begun = true;
            self.marker = Some(marker);
        }
    }

    /// Ends the page if it is full. Every page takes something, so that the survey comes to an end.
    fn has_room(&mut self) -> bool {
        let is_full = self.is_begun && self.started.elapsed() > FULL_AFTER;
        self.page.next = self.marker.clone().filter(|_| is_full);
        !is_full
    }
}
