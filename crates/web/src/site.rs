//! What every route can reach.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tideline_service::Clock;
use tideline_service::declaration::Catalog;
use tideline_service::operate::{Operator, Registry};
use tideline_store::Store;

use crate::validator::TokenValidator;

/// The services that are shown.
#[derive(Clone)]
pub struct Site {
    /// Where they are kept.
    pub store: Store,
    /// The sources that they may name.
    pub catalog: Arc<Catalog>,
    /// The time.
    pub clock: Clock,
    /// Whether this replica is unable to step its services.
    pub is_stalled: Arc<AtomicBool>,
}

impl Site {
    /// The services of one project, or of all.
    pub(crate) fn operator<'a>(&'a self, project: Option<&'a str>) -> Operator<'a> {
        Operator { store: &self.store, catalog: &self.catalog, project, now: (self.clock)() }
    }
}

#[derive(Clone)]
pub(crate) struct App {
    pub(crate) site: Site,
    /// `None` lets in everyone on this machine.
    pub(crate) validator: Option<Arc<TokenValidator>>,
    /// Only with `trusts`.
    pub(crate) registry: Option<Arc<dyn Registry>>,
    /// Whether it is served over HTTPS.
    pub(crate) is_secure: bool,
}
