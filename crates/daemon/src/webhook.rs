//! Sends an event to a webhook, as JSON or as a line for a chat tool.
//!
//! The path of a webhook's URL is often its password, so no message has more of it than the host.

use std::time::Duration;

use jiff::Timestamp;
use reqwest::header::RETRY_AFTER;
use reqwest::{Client, StatusCode, Url, redirect};
use secrecy::ExposeSecret;
use serde_json::json;
use tideline_cloud::{external_client, root_cause};
use tideline_kafka::to_timestamp;
use tideline_kafka::v1::Event;
use tideline_service::later;

use crate::config::{WebhookEntry, WebhookFormat};

const TIMEOUT: Duration = Duration::from_secs(10);
const LONGEST_RETRY_AFTER: Duration = Duration::from_mins(15);
/// A chat tool shows when a line arrived. A line that is later than this also has its own time.
const LATE: Duration = Duration::from_mins(2);

pub(crate) struct Webhook {
    client: Client,
    url: Url,
    format: WebhookFormat,
}

/// Why an event did not arrive.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Undelivered {
    /// The receiver will never accept this event, and may accept the next.
    #[error("it answered {0}")]
    Rejected(StatusCode),
    /// It is worth trying again.
    #[error("{cause}")]
    Failed { cause: String, retry_after: Option<Duration> },
}

impl Undelivered {
    pub(crate) fn because(cause: impl ToString) -> Self {
        Self::Failed { cause: cause.to_string(), retry_after: None }
    }
}

impl Webhook {
    pub(crate) fn new(entry: &WebhookEntry) -> Result<Self, String> {
        let url = Url::parse(entry.url.expose_secret()).ok();
        let url = url.filter(|url| ["http", "https"].contains(&url.scheme()));
        let url = url.ok_or("url must begin with https:// or http://")?;
        // A redirect would take the event and the headers to whatever host it names.
        let client = external_client(&entry.headers, entry.ca_file.as_deref())?
            .redirect(redirect::Policy::none())
            .timeout(TIMEOUT)
            .user_agent(concat!("tideline/", env!("CARGO_PKG_VERSION")));
        Ok(Self {
            client: client.build().map_err(|error| root_cause(&error))?,
            url,
            format: entry.format,
        })
    }

    pub(crate) async fn send(&self, event: &Event, now: Timestamp) -> Result<(), Undelivered> {
        let request = self.client.post(self.url.clone());
        let request = match self.format {
            WebhookFormat::Json => request.json(event),
            WebhookFormat::Chat => request.json(&json!({"text": chat_line(event, now)})),
        };
        let answer =
            request.send().await.map_err(|error| Undelivered::because(root_cause(&error)))?;
        match answer.status().as_u16() {
            200..300 => Ok(()),
            400 | 413 | 422 => Err(Undelivered::Rejected(answer.status())),
            _ => {
                let seconds = answer
                    .headers()
                    .get(RETRY_AFTER)
                    .and_then(|value| value.to_str().ok()?.parse().ok());
                let retry_after =
                    seconds.map(|seconds| Duration::from_secs(seconds).min(LONGEST_RETRY_AFTER));
                Err(Undelivered::Failed {
                    cause: format!("it answered {}", answer.status()),
                    retry_after,
                })
            }
        }
    }

    /// Whether its server answers at all. No event is sent.
    pub(crate) async fn reach(&self) -> Result<(), String> {
        self.client
            .head(self.url.clone())
            .send()
            .await
            .map(drop)
            .map_err(|error| root_cause(&error))
    }
}

/// Tenants choose names and tags. In Slack's markup and in Markdown, those must stay text, and must
/// not mention anyone or hide a link.
fn chat_line(event: &Event, now: Timestamp) -> String {
    let late = to_timestamp(event.time).filter(|&time| later(time, LATE) < now);
    let time = late.map(|time| format!(" (at {time:.0})")).unwrap_or_default();
    let line =
        format!("{}{time}: {}", event.service_name, event.text).replace(char::is_control, " ");
    let escapes =
        [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("@", "@\u{200b}"), ("](", "]\u{200b}(")];
    escapes.iter().fold(line, |line, (markup, text)| line.replace(markup, text))
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use tideline_kafka::from_timestamp;

    use super::*;

    #[test]
    fn a_chat_line_keeps_names_as_text_and_has_its_time_if_it_is_late() {
        let at = Timestamp::UNIX_EPOCH;
        let event = |name: &str| Event {
            service_name: name.to_owned(),
            text: "growing".to_owned(),
            time: Some(from_timestamp(at)),
            ..Event::default()
        };
        assert_eq!(
            chat_line(&event("<!channel>\n@all [a](b) &"), at),
            "&lt;!channel&gt; @\u{200b}all [a]\u{200b}(b) &amp;: growing"
        );
        assert_eq!(
            chat_line(&event("web"), at + 1.hour()),
            "web (at 1970-01-01T00:00:00Z): growing"
        );
    }
}
