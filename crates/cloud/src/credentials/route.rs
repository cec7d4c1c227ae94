//! Which of the catalog's endpoints to use for a service, or which address instead.

use openstack::InterfaceType;

use super::values::Values;
use super::{BadCredentials, web_address};

#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// The service's type in the catalog, and its name if the type is not enough.
    pub(crate) kind: String,
    pub(crate) name: Option<String>,
    pub(crate) region: Option<String>,
    /// The best first.
    pub(crate) interfaces: Vec<InterfaceType>,
    /// An address that outranks the catalog.
    pub(crate) fixed: Option<String>,
}

impl Route {
    pub(super) fn read(kind: &str, values: &Values) -> Result<Self, BadCredentials> {
        let own = |key: &str| format!("{}_{key}", kind.replace('-', "_"));
        let text = |key: &str| values.get(key).map(str::to_owned);
        let key = if values.get(&own("interface")).is_some() {
            own("interface")
        } else {
            "interface".to_owned()
        };
        let interface = |name: &str| name.trim().trim_end_matches("URL").parse().ok();
        let interfaces: Option<_> =
            values.get(&key).unwrap_or("public").split(',').map(interface).collect();
        let fixed = [own("endpoint_override"), own("endpoint")].into_iter().find_map(|key| {
            let address = values.address(&key)?;
            Some(web_address(&address, &key, values).map(|_| address))
        });
        Ok(Self {
            kind: text(&own("service_type")).unwrap_or(kind.to_owned()),
            name: text(&own("service_name")),
            region: text(&own("region_name")).or(text("region_name")),
            interfaces: interfaces
                .ok_or_else(|| values.blame(&key, "must be public, internal or admin"))?,
            fixed: fixed.transpose()?,
        })
    }
}
