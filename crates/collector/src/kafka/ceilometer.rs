//! Ceilometer's samples. They come as JSON within a JSON string, so every quote is escaped, and
//! unescaping those one by one takes longer than all the rest.
//!
//! In most messages nothing else is escaped. Turning each backslash into a space then gives valid
//! JSON at once, in which every string is *padded* with one space at its end.

use std::borrow::Cow;

use serde::Deserialize;
use tideline_cloud::Time;

use super::sample::Sample;

const KEY: &str = "\"oslo.message\":";

#[derive(Deserialize)]
struct Envelope<'a> {
    #[serde(borrow, rename = "oslo.message")]
    message: Cow<'a, str>,
}

#[derive(Deserialize)]
struct Notification<'a> {
    #[serde(borrow, alias = "payload ")]
    payload: Vec<Metered<'a>>,
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
struct Metered<'a> {
    #[serde(borrow, alias = "counter_name ")]
    counter_name: Text<'a>,
    #[serde(alias = "counter_volume ")]
    counter_volume: Option<f64>,
    #[serde(alias = "project_id ")]
    project_id: Option<Text<'a>>,
    #[serde(alias = "resource_id ")]
    resource_id: Text<'a>,
    #[serde(alias = "timestamp ")]
    timestamp: Text<'a>,
    #[serde(alias = "resource_metadata ")]
    resource_metadata: Option<Metadata<'a>>,
}

#[derive(Deserialize)]
struct Metadata<'a> {
    #[serde(alias = "vcpus ")]
    vcpus: Option<f64>,
    #[serde(borrow, alias = "user_metadata ")]
    user_metadata: Option<UserMetadata<'a>>,
}

/// Its keys are the server's owner's, so one that only looks padded is told apart.
#[derive(Deserialize)]
struct UserMetadata<'a> {
    #[serde(borrow)]
    server_group: Option<Text<'a>>,
    #[serde(borrow, rename = "server_group ")]
    padded: Option<Text<'a>>,
}

/// Shows `take` all the samples of a message, or none if it cannot be read.
pub(super) fn read(bytes: &[u8], take: impl FnMut(Sample<'_>)) -> serde_json::Result<()> {
    let text = padded(bytes);
    if let Some(notification) = text.as_deref().and_then(|text| opened(bytes, text)) {
        return notification.tell(true, take);
    }
    let envelope: Envelope<'_> = serde_json::from_slice(bytes)?;
    serde_json::from_str::<Notification<'_>>(&envelope.message)?.tell(false, take)
}

/// The envelope from its message on, if only quotes are escaped in that. Neither loop branches, so
/// that the compiler can take many bytes at a time.
fn padded(envelope: &[u8]) -> Option<String> {
    let at = envelope.windows(KEY.len()).position(|bytes| bytes == KEY.as_bytes())?;
    let rest = envelope[at + KEY.len()..].trim_ascii_start().strip_prefix(b"\"")?;
    let pairs = rest.iter().zip(rest.get(1..)?);
    let has_other_escapes = pairs.fold(false, |has, (&a, &b)| has | ((a == b'\\') & (b != b'"')));
    let spaced = rest.iter().map(|&byte| if byte == b'\\' { b' ' } else { byte });
    (!has_other_escapes).then(|| String::from_utf8(spaced.collect()).ok())?
}

/// The notification that `padded` starts with, if the envelope is whole on both sides of it.
fn opened<'a>(envelope: &[u8], padded: &'a str) -> Option<Notification<'a>> {
    let mut values = serde_json::Deserializer::from_str(padded).into_iter();
    let notification = values.next()?.ok()?;
    let (before, rest) = envelope.split_at(envelope.len() - padded.len());
    let emptied = [before, &rest[values.byte_offset()..]].concat();
    serde_json::from_slice::<Envelope<'_>>(&emptied)
        .ok()?
        .message
        .is_empty()
        .then_some(notification)
}

impl Notification<'_> {
    fn tell(&self, is_padded: bool, take: impl FnMut(Sample<'_>)) -> serde_json::Result<()> {
        let all = self.payload.iter().filter_map(|metered| metered.sample(is_padded).transpose());
        all.collect::<serde_json::Result<Vec<_>>>()?.into_iter().for_each(take);
        Ok(())
    }
}

impl Text<'_> {
    fn bare(&self, is_padded: bool) -> &str {
        self.0.strip_suffix(' ').filter(|_| is_padded).unwrap_or(&self.0)
    }
}

impl Metered<'_> {
    /// `None` for a sample of something that is in no project.
    fn sample(&self, is_padded: bool) -> serde_json::Result<Option<Sample<'_>>> {
        let time = self.timestamp.bare(is_padded).parse().map_err(serde::de::Error::custom);
        let sample = |Time(time)| {
            let metadata = self.resource_metadata.as_ref();
            let owners = metadata.and_then(|metadata| metadata.user_metadata.as_ref());
            let group = owners
                .and_then(|own| if is_padded { &own.padded } else { &own.server_group }.as_ref());
            Some(Sample {
                project: self.project_id.as_ref()?.bare(is_padded),
                group: group.map_or("", |group| group.bare(is_padded)),
                metric: self.counter_name.bare(is_padded),
                member: self.resource_id.bare(is_padded),
                time,
                value: self.counter_volume?,
                vcpus: metadata.and_then(|metadata| metadata.vcpus),
            })
        };
        time.map(sample)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_message_reads_the_same_whether_or_not_it_can_be_padded() {
        for (name, group, is_plain) in [
            ("web", "a", true),
            ("é", "a ", true),
            ("", "", true),
            ("say \"hi\"", "a ", false),
            ("web", "a\\", false),
        ] {
            let sample = json!({
                "counter_name": "cpu", "counter_volume": 5, "project_id": "p", "resource_id": "r",
                "timestamp": "1970-01-01T00:01:00",
                "resource_metadata": {"name": name, "vcpus": 2, "user_metadata": {"server_group": group, "server_group ": "decoy"}},
            });
            let envelope = json!({"oslo.message": json!({"payload": [sample]}).to_string(), "oslo.version": "2.0"});
            let (bytes, mut all) = (envelope.to_string().into_bytes(), Vec::new());
            read(&bytes, |one| {
                all.push(format!(
                    "{}|{}|{}|{}|{}|{}|{:?}",
                    one.project,
                    one.group,
                    one.metric,
                    one.member,
                    one.time.as_second(),
                    one.value,
                    one.vcpus
                ));
            })
            .unwrap();
            assert_eq!(
                (padded(&bytes).is_some_and(|text| opened(&bytes, &text).is_some()), all),
                (is_plain, vec![format!("p|{group}|cpu|r|60|5|Some(2.0)")])
            );
        }
    }
}
