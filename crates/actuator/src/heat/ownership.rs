//! Whose updates Heat accepts. Heat keeps a trust of the user who last updated or else created a
//! stack, and makes a new one when another user updates it. A token that comes from a trust cannot
//! make one, so Heat refuses that update. A preview does not show this.

use std::time::Duration;

use tideline_cloud::{Api, User};
use tideline_core::{Code, Condition};

use super::Stack;
use super::stack::Shown;
use crate::{Error, Request, Sent};

impl Stack {
    /// Sends an update. Heat does not say when it fails because of the trust, and release Zed even
    /// answers 500. So that possible cause is added.
    pub(super) async fn send_update(&self, request: &Request, within: Duration) -> Sent {
        let trustor = self.project.user().filter(|user| user.is_trustor);
        let with_cause = |error: Error| match (&error, trustor) {
            (Error::Cloud(cause), Some(User { name, .. }))
                if cause.api == Api::Heat && matches!(cause.status(), Some(403 | 500)) =>
            {
                Error::Unsuitable(format!(
                    "{error} (if someone other than {name:?} updated the stack last, they must run `openstack tideline service set SERVICE --renew-trust`)"
                ))
            }
            _ => error,
        };
        match Sent::by(&self.project, request.patch(Api::Heat), within).await {
            Sent::Refused(error) => Sent::Refused(with_cause(error)),
            Sent::Unknown(error) => Sent::Unknown(with_cause(error)),
            sent => sent,
        }
    }

    /// What stands in the way of an update through a trust of the user with this name.
    pub async fn obstacle_to_trust_of(&self, user: &str) -> Result<Option<Condition>, Error> {
        Ok(self.show().await?.obstacle_to_trust_of(user))
    }
}

impl Shown {
    /// What follows from an update by this user, if they do not own the stack.
    pub(super) fn effect_of_update_by(&self, user: &User) -> Option<Condition> {
        if user.is_trustor {
            return self.obstacle_to_trust_of(&user.name);
        }
        let (owner, user) = (self.owner_other_than(&user.name)?, &user.name);
        Some(Condition::new(
            Code::SideEffect,
            format!(
                "a change makes Heat replace the trust of the stack's owner {owner:?} with that of {user:?}, so that signals then run as {user:?}, and only while that user keeps its role"
            ),
        ))
    }

    /// Heat names only the stack's creator. So a refusal is certain only before the first update.
    fn obstacle_to_trust_of(&self, user: &str) -> Option<Condition> {
        let owner = self.owner_other_than(user)?;
        let (code, unless) = match self.updated_time {
            None => (Code::ChangeWouldFail, String::new()),
            Some(_) => (Code::NotChecked, format!(", unless {user:?} was the last to update it")),
        };
        let fact = format!(
            "only an update can scale this stack, and Heat will refuse one through the trust of {user:?}, because its owner is {owner:?}{unless}"
        );
        Some(Condition::new(code, fact).remedy(format!(
            "ask {owner:?} to declare the service or renew its trust, or become the owner by updating the stack as {user:?}, with --existing"
        )))
    }

    fn owner_other_than(&self, user: &str) -> Option<&str> {
        self.stack_owner.as_deref().filter(|&owner| owner != user)
    }
}
