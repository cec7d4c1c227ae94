//! Forms from earlier releases, as adapters over the present ones.

use std::net::SocketAddr;

use tideline_cloud::Keystone;

use crate::{ApiOptions, Certificate, Server, Site};

impl Server {
    /// The API and the pages. Callers need a token of `keystone`'s beyond loopback, or if required.
    #[deprecated = "use open_api"]
    pub async fn api(
        site: Site,
        address: SocketAddr,
        keystone: Keystone,
        require_token: bool,
        certificate: Option<Certificate>,
    ) -> anyhow::Result<Self> {
        let options = ApiOptions { require_token, certificate, ..ApiOptions::new(keystone) };
        Self::open_api(site, address, options).await
    }
}
