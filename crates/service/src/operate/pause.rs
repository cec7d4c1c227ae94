//! Setting and lifting a pause.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tideline_core::{Chain, Settings};
use tideline_store::Record;
use utoipa::ToSchema;

use super::{Error, Operator, Summary};
use crate::declaration::Declaration;
use crate::{Pause, Status};

/// The order to leave a service alone.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PauseRequest {
    /// The size to hold, or else the present one.
    pub size: Option<u32>,
    /// For a chain, in place of `size`: the sizes of the tiers, by name.
    pub tiers: Option<BTreeMap<String, u32>>,
    /// When it ends by itself.
    pub until: Option<Timestamp>,
}

impl Operator<'_> {
    /// Pauses a service at one size, or at the sizes of its tiers.
    pub async fn pause(&self, service: &str, request: PauseRequest) -> Result<Summary, Error> {
        let PauseRequest { size, tiers, until } = request;
        match (size, tiers) {
            (Some(_), Some(_)) => Err(Error::Invalid("give size or tiers, not both".to_owned())),
            (None, Some(tiers)) => self.pause_tiers(service, &Vec::from_iter(tiers), until).await,
            (size, None) => self.set_pause(service, Some(Pause { size, until })).await,
        }
    }

    /// Sets or lifts a pause, on which the service decides again within seconds. For a chain, the
    /// size is that of its finest tier, and the others follow.
    pub async fn set_pause(&self, service: &str, pause: Option<Pause>) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        self.store_pause(&record, pause, &tier_sizes(&record, pause)?).await
    }

    /// As [`Self::set_pause`], unless the stored pause is no longer the one that the caller has `seen`
    /// as [`Record::pause`], where an empty text stands for none. Says whether it still was.
    pub async fn set_pause_if(
        &self,
        service: &str,
        seen: &str,
        pause: Option<Pause>,
    ) -> Result<bool, Error> {
        let record = self.find(service).await?;
        let stored = self.stored(pause, &tier_sizes(&record, pause)?)?;
        Ok(self.store.set_pause_if(&record.declared.id, seen, stored.as_ref()).await?)
    }

    /// Pauses a chain with these tiers at these sizes. The others stay as they are.
    pub async fn pause_tiers(
        &self,
        service: &str,
        asked: &[(String, u32)],
        until: Option<Timestamp>,
    ) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        let (chain, status) = (chain(&record)?, Status::of(&record)?);
        let names = chain.names();
        if names.len() == 1 {
            return Err(Error::Invalid(format!(
                "{service:?} has no tiers: give its size as one number"
            )));
        }
        let mut sizes: Vec<_> =
            (0..names.len()).map(|at| status.state()?.sizes.get(at).copied()).collect();
        for (name, size) in asked {
            let at = names.iter().position(|known| known == name).ok_or_else(|| {
                Error::Invalid(format!(
                    "there is no tier {name:?}: the tiers are {}",
                    names.join(", ")
                ))
            })?;
            check(&format!("the size of {name}"), *size, &chain.tiers()[at])?;
            sizes[at] = Some(*size);
        }
        let sizes: Vec<_> = sizes.into_iter().collect::<Option<_>>().ok_or_else(|| {
            Error::Invalid(format!(
                "the present sizes are not known yet, so name every tier: {}",
                names.join(", ")
            ))
        })?;
        let pause = Pause { size: Some(chain.settings().bounded(chain.size(&sizes))), until };
        self.store_pause(
            &record,
            Some(pause),
            &names.iter().cloned().zip(sizes).collect::<Vec<_>>(),
        )
        .await
    }

    async fn store_pause(
        &self,
        record: &Record,
        pause: Option<Pause>,
        tiers: &[(String, u32)],
    ) -> Result<Summary, Error> {
        self.store.set_pause(&record.declared.id, self.stored(pause, tiers)?.as_ref()).await?;
        self.summary(&record.declared.id).await
    }

    /// A pause in its stored form.
    fn stored(
        &self,
        pause: Option<Pause>,
        tiers: &[(String, u32)],
    ) -> Result<Option<Value>, Error> {
        let Some(Pause { size, until }) = pause else { return Ok(None) };
        if let Some(until) = until.filter(|&until| until <= self.now) {
            return Err(Error::Invalid(format!(
                "the pause would end at {until}, which has passed"
            )));
        }
        // The time makes the same pause, set again, a new order.
        Ok(Some(json!({"size": size, "until": until, "tiers": tiers, "set": self.now})))
    }
}

/// Checks the size that a pause names. For a chain, gives the size of each tier.
fn tier_sizes(record: &Record, pause: Option<Pause>) -> Result<Vec<(String, u32)>, Error> {
    let Some(size) = pause.and_then(|pause| pause.size) else { return Ok(Vec::new()) };
    let (chain, status) = (chain(record)?, Status::of(record)?);
    check("the size", size, &chain.settings())?;
    let present = status.state().filter(|_| chain.names().len() > 1);
    let sizes = present.map_or(Vec::new(), |state| chain.sizes(size, &state.sizes));
    Ok(chain.names().iter().cloned().zip(sizes).collect())
}

fn chain(record: &Record) -> Result<Chain, Error> {
    let declaration = Declaration::of(&record.declared).map_err(tideline_store::Error::from)?;
    declaration.chain().map_err(Error::Invalid)
}

fn check(what: &str, size: u32, settings: &Settings) -> Result<(), Error> {
    if settings.bounded(size) == size {
        return Ok(());
    }
    let (min, max, step) = (settings.bounded(0), settings.bounded(u32::MAX), settings.model.step);
    let steps = if step > 1 { format!(" in steps of {step}") } else { String::new() };
    Err(Error::Invalid(format!("{what} must be from {min} to {max}{steps}, not {size}")))
}
