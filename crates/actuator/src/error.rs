//! Why a target cannot be read or changed.

/// Why a target cannot be read or changed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// An OpenStack service failed.
    #[error(transparent)]
    Cloud(#[from] tideline_cloud::Error),
    /// The target is not what the service's properties describe. Nothing was sent.
    #[error("{0}")]
    Unsuitable(String),
}

impl Error {
    /// Whether the cloud has no such service at all.
    pub fn is_not_offered(&self) -> bool {
        matches!(self, Self::Cloud(error) if error.is_not_offered())
    }
}
