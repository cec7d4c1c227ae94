//! One sample, whichever way it was written.

use jiff::Timestamp;

/// It is borrowed from its message.
pub(super) struct Sample<'a> {
    pub(super) project: &'a str,
    /// Empty if the sample names none.
    pub(super) group: &'a str,
    pub(super) metric: &'a str,
    pub(super) member: &'a str,
    pub(super) time: Timestamp,
    pub(super) value: f64,
    pub(super) vcpus: Option<f64>,
}
