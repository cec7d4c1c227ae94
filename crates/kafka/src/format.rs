//! How a message is written.

use jiff::Timestamp;
use prost::Message;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The two forms of the schema's messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// Protobuf's binary form.
    #[default]
    Protobuf,
    /// Protobuf's JSON form.
    Json,
}

impl Format {
    /// The form that `bytes` are in. No message of the schema has a field 15 of the retired group
    /// type, which is what a brace would mean.
    pub fn of(bytes: &[u8]) -> Self {
        if bytes.first() == Some(&b'{') { Self::Json } else { Self::Protobuf }
    }

    /// Writes a message.
    pub fn encode(self, message: &(impl Message + Serialize)) -> Result<Vec<u8>, String> {
        match self {
            Self::Protobuf => Ok(message.encode_to_vec()),
            Self::Json => serde_json::to_vec(message).map_err(|error| error.to_string()),
        }
    }

    /// Reads a message.
    pub fn decode<M: Message + Default + DeserializeOwned>(
        self,
        bytes: &[u8],
    ) -> Result<M, String> {
        match self {
            Self::Protobuf => M::decode(bytes).map_err(|error| error.to_string()),
            Self::Json => serde_json::from_slice(bytes).map_err(|error| error.to_string()),
        }
    }
}

/// A time in the schema's form.
pub fn from_timestamp(time: Timestamp) -> pbjson_types::Timestamp {
    let (nanoseconds, second) = (time.as_nanosecond(), 1_000_000_000);
    pbjson_types::Timestamp {
        seconds: nanoseconds.div_euclid(second) as i64,
        nanos: nanoseconds.rem_euclid(second) as i32,
    }
}

/// The time in a message, if it has a possible one.
pub fn to_timestamp(time: Option<pbjson_types::Timestamp>) -> Option<Timestamp> {
    time.and_then(|time| Timestamp::new(time.seconds, time.nanos).ok())
}
