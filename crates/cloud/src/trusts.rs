//! Keystone trusts: a user lets Tideline act as them in one project, with the fewest roles.

use serde_json::{Value, json};

use crate::login::{malformed, refusal};
use crate::{Api, Error, Project, Request};

/// The role that is delegated, and its name in older clouds. A trust stops working when its user
/// loses any delegated role, so it has no more than it needs.
const MEMBER: [&str; 2] = ["member", "_member_"];
/// The role that Octavia's older default policy asks for, beside that.
const OCTAVIA_MEMBER: &str = "load-balancer_member";

impl Project {
    /// Lets the user `trustee` act as the logged-in user in this project, and returns the trust's
    /// id. Heat takes an update only from a trust that impersonates. With redelegation, Heat's own
    /// trust could come to depend on this one.
    pub async fn create_trust(&self, trustee: &str, uses_octavia: bool) -> Result<String, Error> {
        let request = Request::get(Api::Keystone, &["auth", "tokens"]).query("nocatalog", 1);
        let token = self.json::<Value>(&request).await?["token"].take();
        let held = token["roles"].as_array().into_iter().flatten();
        let named = |wanted: &str| {
            let is_it = |name: &str| name.eq_ignore_ascii_case(wanted);
            let role = held.clone().find(|role| role["name"].as_str().is_some_and(is_it))?;
            Some(json!({"id": role["id"]}))
        };
        let member = MEMBER
            .into_iter()
            .find_map(named)
            .ok_or_else(|| refusal(403, "the user does not have the role member"))?;
        let roles: Value =
            named(OCTAVIA_MEMBER).filter(|_| uses_octavia).into_iter().chain([member]).collect();
        let body = json!({"trust": {
            "trustor_user_id": token["user"]["id"],
            "trustee_user_id": trustee,
            "project_id": self.id(),
            "roles": roles,
            "impersonation": true,
            "allow_redelegation": false,
        }});
        let made: Value =
            self.json(&Request::post(Api::Keystone, &["OS-TRUST", "trusts"], body)).await?;
        made["trust"]["id"]
            .as_str()
            .map(str::to_owned)
            .ok_or_else(|| malformed("the trust has no id"))
    }

    /// Deletes a trust, unless it is gone already. The trust's user may, and so may a login through
    /// that trust.
    pub async fn delete_trust(&self, id: &str) -> Result<(), Error> {
        match self.call(&Request::delete(Api::Keystone, &["OS-TRUST", "trusts", id])).await {
            Err(error) if error.status() != Some(404) => Err(error),
            _ => Ok(()),
        }
    }
}
