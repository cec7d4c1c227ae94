//! The choices that only some policies take, and the watch's detector.

use serde::{Deserialize, Serialize};

use super::{BadSetting, Settings};
use crate::forecast::Padding;
use crate::{PolicyName, Share, watch};

const USUAL_SPARE: f64 = 0.1;
const USUAL_CONSOLIDATED_DAYS: u32 = 30;

/// What an owner may choose beyond [`Settings`]. Start from the default, as it may gain fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tuning {
    /// The share of the demand to serve over about four weeks. It takes the penalty's place.
    pub served: Option<Share>,
    /// How the watch finds unusual readings. Mahalanobis also chooses that rule for `cores`.
    pub detector: watch::Method,
    /// What an adjusted forecast gains after falling short, if not deviation padding.
    pub padding: Option<Padding>,
    /// AidOps' spare capacity, as a share of the demand, if not 10%.
    pub spare: Option<Share>,
    /// The days from which AidOps trusts a pattern's statistics, if not 30.
    pub consolidated_days: Option<u32>,
}

impl Tuning {
    /// Names the first choice that cannot work, or that would have no effect with `settings`.
    pub fn check(&self, settings: &Settings) -> Result<(), BadSetting> {
        let policy = settings.policy;
        if let Some(served) = self.served {
            let is_within = (0.5..=0.99999).contains(&served.0);
            BadSetting::unless(is_within, "served", "from 50% to 99.999%", served)?;
            let is_taken = matches!(policy, PolicyName::Tideline | PolicyName::Kswsvr);
            BadSetting::unless(
                is_taken,
                "policy",
                "tideline or kswsvr if served is chosen",
                policy,
            )?;
        }
        if let Some(spare) = self.spare {
            let is_within = (0.001..=100.0).contains(&spare.0);
            BadSetting::unless(is_within, "spare", "from 0.1% to 10000%", spare)?;
        }
        if let Some(days) = self.consolidated_days {
            BadSetting::unless(days >= 2, "consolidated_days", "at least 2", days)?;
        }
        let is_taken =
            policy == PolicyName::AidOps || (self.spare, self.consolidated_days) == (None, None);
        let wanted = "aidops if its spare or consolidated days are chosen";
        BadSetting::unless(is_taken, "policy", wanted, policy)?;
        let adjusts = settings.forecaster.is_some() || policy == PolicyName::Kriging;
        let wanted = "kriging, or one that is given a forecaster, if padding is chosen";
        BadSetting::unless(adjusts || self.padding.is_none(), "policy", wanted, policy)
    }

    pub(crate) fn padding(&self) -> Padding {
        self.padding.unwrap_or(Padding::Deviation)
    }

    pub(crate) fn spare(&self) -> f64 {
        self.spare.map_or(USUAL_SPARE, |spare| spare.0)
    }

    pub(crate) fn consolidated_days(&self) -> usize {
        self.consolidated_days.unwrap_or(USUAL_CONSOLIDATED_DAYS) as usize
    }
}
