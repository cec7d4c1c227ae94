//! A stack as a listing shows it.

use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::{Project, Time};

use super::Stack;
use super::discovery::TAG;
use crate::Error;

/// One of a project's stacks.
#[derive(Clone, Debug, Deserialize)]
pub struct Listed {
    /// Its id.
    pub id: String,
    /// Its name.
    #[serde(rename = "stack_name")]
    pub name: String,
    stack_status: String,
    updated_time: Option<String>,
    tags: Option<Vec<String>>,
    /// Given to an administrator, whose list has every project's stacks.
    pub(super) project: Option<String>,
}

impl Listed {
    /// Differs whenever its properties may.
    pub fn revision(&self) -> String {
        format!("{} {}", self.updated_time.as_deref().unwrap_or_default(), self.stack_status)
    }

    /// When it was last updated, by Heat's clock.
    pub fn updated(&self) -> Option<Timestamp> {
        self.updated_time.as_ref()?.parse().ok().map(|Time(time)| time)
    }

    /// Whether Heat is still working on it, so that its properties may be half applied.
    pub fn is_changing(&self) -> bool {
        self.stack_status.ends_with("IN_PROGRESS")
    }

    /// Whether it has not yet been built.
    pub fn is_new(&self) -> bool {
        self.stack_status == "CREATE_IN_PROGRESS"
    }

    /// Whether its deletion is complete.
    pub fn is_deleted(&self) -> bool {
        self.stack_status == "DELETE_COMPLETE"
    }

    /// Whether it has Tideline's tag.
    pub fn is_tagged(&self) -> bool {
        self.tags.iter().flatten().any(|tag| tag == TAG)
    }

    /// The way to ask about it.
    pub fn within(&self, project: &Project) -> Stack {
        Stack { project: project.clone(), name: self.name.clone(), id: self.id.clone() }
    }

    /// Tacker names a stack after its VNF's id.
    pub fn refuse_if_tackers(&self) -> Result<(), Error> {
        let id = self.name.strip_prefix("vnf-").or(self.name.strip_prefix("vnflcm_"));
        if id.is_some_and(|id| id.split('-').map(str::len).eq([8, 4, 4, 4, 12])) {
            let problem =
                "Tacker owns this stack: declare its VNF in Tideline's configuration instead";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok(())
    }
}
