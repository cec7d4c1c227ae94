//! The samples in one Kafka message.

use std::borrow::Cow;

use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::Time;
use tideline_kafka::{Format, to_timestamp, v1};

/// What a topic carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    /// Ceilometer's samples, in an oslo envelope.
    #[default]
    Ceilometer,
    /// `tideline.v1.Sample` in its JSON form.
    Json,
    /// `tideline.v1.Sample`.
    Protobuf,
}

/// One sample, borrowed from its message.
pub(super) struct Heard<'a> {
    pub(super) project: &'a str,
    pub(super) group: &'a str,
    pub(super) metric: &'a str,
    pub(super) member: &'a str,
    pub(super) time: Timestamp,
    pub(super) value: f64,
    pub(super) vcpus: Option<f64>,
}

#[derive(Deserialize)]
struct Envelope<'a> {
    #[serde(borrow, rename = "oslo.message")]
    message: Cow<'a, str>,
}

#[derive(Deserialize)]
struct Notification<'a> {
    #[serde(borrow)]
    payload: Vec<Metered<'a>>,
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
struct Metered<'a> {
    #[serde(borrow)]
    counter_name: Text<'a>,
    counter_volume: Option<f64>,
    project_id: Option<Text<'a>>,
    resource_id: Text<'a>,
    timestamp: Time,
    resource_metadata: Option<Metadata<'a>>,
}

#[derive(Deserialize)]
struct Metadata<'a> {
    vcpus: Option<f64>,
    #[serde(borrow)]
    user_metadata: Option<UserMetadata<'a>>,
}

#[derive(Deserialize)]
struct UserMetadata<'a> {
    #[serde(borrow)]
    server_group: Option<Text<'a>>,
}

impl Metered<'_> {
    /// `None` for a sample of something that is in no server group.
    fn heard(&self) -> Option<Heard<'_>> {
        let metadata = self.resource_metadata.as_ref()?;
        Some(Heard {
            project: &self.project_id.as_ref()?.0,
            group: &metadata.user_metadata.as_ref()?.server_group.as_ref()?.0,
            metric: &self.counter_name.0,
            member: &self.resource_id.0,
            time: self.timestamp.0,
            value: self.counter_volume?,
            vcpus: metadata.vcpus,
        })
    }
}

impl Dialect {
    /// Shows each of the message's samples to `hear`, or says why the message cannot be read.
    pub(super) fn read(self, bytes: &[u8], mut hear: impl FnMut(Heard<'_>)) -> Result<(), String> {
        let format = match self {
            Self::Ceilometer => return ceilometer(bytes, hear).map_err(|error| error.to_string()),
            Self::Json => Format::Json,
            Self::Protobuf => Format::Protobuf,
        };
        let sample: v1::Sample = format.decode(bytes)?;
        if [&sample.project_id, &sample.group, &sample.metric].iter().any(|name| name.is_empty()) {
            return Err("a sample needs a project_id, a group and a metric".to_owned());
        }
        hear(Heard {
            project: &sample.project_id,
            group: &sample.group,
            metric: &sample.metric,
            member: &sample.instance,
            time: to_timestamp(sample.time).ok_or("a sample needs a time")?,
            value: sample
                .value
                .filter(|value| value.is_finite())
                .ok_or("a sample needs a value")?,
            vcpus: None,
        });
        Ok(())
    }
}

fn ceilometer(bytes: &[u8], hear: impl FnMut(Heard<'_>)) -> serde_json::Result<()> {
    let envelope: Envelope<'_> = serde_json::from_slice(bytes)?;
    let notification: Notification<'_> = serde_json::from_str(&envelope.message)?;
    notification.payload.iter().filter_map(Metered::heard).for_each(hear);
    Ok(())
}
