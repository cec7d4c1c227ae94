//! Forms from earlier releases, as adapters over the present ones.

use crate::{Declared, Result, Store};

impl Store {
    /// Like [`Self::declare`], except that a retired service stays as it is.
    #[deprecated = "use declare_if"]
    pub async fn declare_unless_retired(&self, service: &Declared) -> Result<()> {
        self.upsert(service, false).await
    }
}
