//! A stack as a listing shows it.

use serde::Deserialize;

/// A stack with Tideline's tag.
#[derive(Clone, Debug, Deserialize)]
pub struct Listed {
    /// Its id.
    pub id: String,
    /// Its name.
    #[serde(rename = "stack_name")]
    pub name: String,
    stack_status: String,
    updated_time: Option<String>,
    /// Given to an administrator, whose list has every project's stacks.
    pub(super) project: Option<String>,
}

impl Listed {
    /// Differs whenever its properties may.
    pub fn revision(&self) -> String {
        format!("{} {}", self.updated_time.as_deref().unwrap_or_default(), self.stack_status)
    }

    /// Whether Heat is still working on it, so that its properties may be half applied.
    pub fn is_changing(&self) -> bool {
        self.stack_status.ends_with("IN_PROGRESS")
    }

    /// Whether it has not yet been built.
    pub fn is_new(&self) -> bool {
        self.stack_status == "CREATE_IN_PROGRESS"
    }

    /// Tacker names a stack after its VNF's id.
    pub(super) fn is_tackers(&self) -> bool {
        let id = self.name.strip_prefix("vnf-").or(self.name.strip_prefix("vnflcm_"));
        id.is_some_and(|id| id.split('-').map(str::len).eq([8, 4, 4, 4, 12]))
    }
}
