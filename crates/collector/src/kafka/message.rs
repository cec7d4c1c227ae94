//! The samples in one Kafka message.

use serde::Deserialize;
use tideline_kafka::{Format, to_timestamp, v1};

use super::ceilometer;
use super::sample::Sample;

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

impl Dialect {
    /// Shows each of the message's samples to `take`, or says why the message cannot be read.
    pub(super) fn read(self, bytes: &[u8], mut take: impl FnMut(Sample<'_>)) -> Result<(), String> {
        let format = match self {
            Self::Ceilometer => {
                return ceilometer::read(bytes, take).map_err(|error| error.to_string());
            }
            Self::Json => Format::Json,
            Self::Protobuf => Format::Protobuf,
        };
        let sample: v1::Sample = format.decode(bytes)?;
        if [&sample.project_id, &sample.group, &sample.metric].iter().any(|name| name.is_empty()) {
            return Err("a sample needs a project_id, a group and a metric".to_owned());
        }
        take(Sample {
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
