//! The policies by name, and one type that can be any of them.

use serde::{Deserialize, Serialize};

use super::Policy;
use super::aidops::AidOps;
use super::cores::Cores;
use super::provision::Provision;
use super::tideline::Tideline;
use crate::forecast::{KrigingSizing, KswsvrSizing, Method};
use crate::{Settings, Tuning};

crate::named_choices! {
    /// A way of choosing sizes.
    #[derive(Default)]
    PolicyName {
        /// The cheapest path through a forecast and its errors.
        #[default]
        Tideline = "tideline",
        /// The day planner of Lugones et al., SoCC 2017.
        AidOps = "aidops",
        /// The adjusted Kriging forecast, as in Benmakrelouf's thesis.
        Kriging = "kriging",
        /// A multiple of the KSwSVR forecast plus the recent shortfall, as in Hu et al.
        Kswsvr = "kswsvr",
        /// One size up or down when CPU and traffic jump together, as in Boulares' thesis.
        Cores = "cores",
    }
}

/// A policy in a form that can be saved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum AnyPolicy {
    Tideline(Box<Tideline>),
    AidOps(Box<AidOps>),
    Kriging(Box<Provision<KrigingSizing>>),
    Kswsvr(Box<Provision<KswsvrSizing>>),
    Cores(Box<Cores>),
}

impl AnyPolicy {
    pub(crate) fn new(settings: &Settings, tuning: &Tuning) -> Self {
        let grid = settings.clock.grid;
        match settings.policy {
            PolicyName::Tideline => Self::Tideline(Tideline::new(settings, tuning).into()),
            PolicyName::AidOps => Self::AidOps(AidOps::new(settings, tuning).into()),
            PolicyName::Kriging => Self::Kriging(
                Provision::new(KrigingSizing::new(grid, tuning.padding()), Method::Kriging).into(),
            ),
            PolicyName::Kswsvr => Self::Kswsvr(
                Provision::new(KswsvrSizing::new(grid, tuning.served), Method::Kswsvr).into(),
            ),
            PolicyName::Cores => Self::Cores(Cores::new(settings, tuning).into()),
        }
    }

    pub(crate) fn as_mut(&mut self) -> &mut dyn Policy {
        match self {
            Self::Tideline(policy) => policy.as_mut(),
            Self::AidOps(policy) => policy.as_mut(),
            Self::Kriging(policy) => policy.as_mut(),
            Self::Kswsvr(policy) => policy.as_mut(),
            Self::Cores(policy) => policy.as_mut(),
        }
    }
}
