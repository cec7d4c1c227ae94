//! Where Kafka is, and how to log in to it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

/// The `kafka` section of the configuration.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Broker {
    /// Addresses, separated by commas.
    brokers: String,
    /// The consumer group that all replicas share.
    #[serde(default = "usual_group")]
    group: String,
    tls: Option<Tls>,
    sasl: Option<Sasl>,
    /// Any other settings of librdkafka, which outrank ours.
    #[serde(default)]
    options: BTreeMap<String, SecretString>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tls {
    ca_file: Option<PathBuf>,
    certificate_file: Option<PathBuf>,
    key_file: Option<PathBuf>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Sasl {
    mechanism: String,
    username: String,
    password: SecretString,
}

fn usual_group() -> String {
    "tideline".to_owned()
}

/// Why Kafka did not do what was asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("Kafka: {0}")]
pub struct Error(pub String);

impl From<KafkaError> for Error {
    fn from(error: KafkaError) -> Self {
        Self(match error {
            // Its own message repeats the value, which may be a password.
            KafkaError::ClientConfig(_, _, name, _) => {
                format!("the option {name:?} is unknown, or its value is not allowed")
            }
            other => other.to_string(),
        })
    }
}

impl Broker {
    /// Brokers that need no login.
    pub fn at(brokers: &str) -> Self {
        let (brokers, group) = (brokers.to_owned(), usual_group());
        Self { brokers, group, tls: None, sasl: None, options: BTreeMap::new() }
    }

    /// The consumer group for one source.
    pub fn group(&self, source: &str) -> String {
        format!("{}.{source}", self.group)
    }

    /// A client's settings: the connection, then `own`, then the operator's options.
    pub fn client(&self, own: &[(&str, &str)]) -> ClientConfig {
        let protocol = match (&self.sasl, &self.tls) {
            (None, None) => "plaintext",
            (None, Some(_)) => "ssl",
            (Some(_), None) => "sasl_plaintext",
            (Some(_), Some(_)) => "sasl_ssl",
        };
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.brokers).set("security.protocol", protocol);
        config.set("client.id", "tideline");
        if let Some(tls) = &self.tls {
            let files = [
                ("ca", &tls.ca_file),
                ("certificate", &tls.certificate_file),
                ("key", &tls.key_file),
            ];
            for (name, path) in files.iter().filter_map(|(name, path)| Some((name, path.as_ref()?)))
            {
                config.set(format!("ssl.{name}.location"), path.to_string_lossy());
            }
        }
        if let Some(Sasl { mechanism, username, password }) = &self.sasl {
            config.set("sasl.mechanism", mechanism).set("sasl.username", username);
            config.set("sasl.password", password.expose_secret());
        }
        let options = self.options.iter().map(|(name, value)| (&**name, value.expose_secret()));
        // With this protocol the broker sets the session's timeout, and librdkafka refuses ours.
        let protocol = self.options.get("group.protocol").map(ExposeSecret::expose_secret);
        let is_set_by_broker = protocol.is_some_and(|name| name.eq_ignore_ascii_case("consumer"));
        let own =
            own.iter().filter(|(name, _)| !(is_set_by_broker && *name == "session.timeout.ms"));
        for (name, value) in own.copied().chain(options) {
            config.set(name, value);
        }
        config
    }

    /// Finds what is wrong with the settings, without connecting.
    pub fn check(&self) -> Result<(), Error> {
        let mut config = self.client(&[]);
        config.remove("bootstrap.servers").set_log_level(rdkafka::config::RDKafkaLogLevel::Emerg);
        config.create::<BaseConsumer>()?;
        Ok(())
    }

    /// The topics that exist, with their numbers of partitions. This blocks.
    pub fn topics(&self) -> Result<BTreeMap<String, usize>, Error> {
        let client: BaseConsumer = self.client(&[]).create()?;
        let metadata = client.fetch_metadata(None, Duration::from_secs(10)).map_err(|_| {
            Error(format!("no answer from {}: check brokers, tls and sasl", self.brokers))
        })?;
        let topics = metadata.topics().iter();
        Ok(topics.map(|topic| (topic.name().to_owned(), topic.partitions().len())).collect())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn broker(settings: serde_json::Value) -> Broker {
        serde_json::from_value(settings).unwrap()
    }

    #[test]
    fn the_library_is_built_with_tls_scram_and_zstd() {
        let sasl = json!({"mechanism": "SCRAM-SHA-512", "username": "u", "password": "p"});
        let options = json!({"compression.type": "zstd"});
        let broker = broker(json!({"brokers": "", "tls": {}, "sasl": sasl, "options": options}));
        assert_eq!(broker.client(&[]).get("security.protocol"), Some("sasl_ssl"));
        broker.check().unwrap();
    }

    #[test]
    fn a_bad_setting_is_named_and_its_value_is_not() {
        let wrong = broker(json!({"brokers": "", "options": {"sasl.pasword": "hunter2"}}));
        let message = wrong.check().unwrap_err().to_string();
        assert!(message.contains("sasl.pasword") && !message.contains("hunter2"), "{message}");

        let wrong = broker(json!({"brokers": "", "tls": {"ca_file": "/absent.pem"}}));
        assert!(wrong.check().unwrap_err().to_string().contains("ssl.ca.location"));
    }
}
