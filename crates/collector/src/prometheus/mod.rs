//! Range queries that the operator has named.
//!
//! A service's problems are shown to its tenants, so the server's address, its own words and the
//! queries go to the log alone.

mod access;

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use reqwest::{Client, Url};
use secrecy::ExposeSecret;
use serde::Deserialize;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};
use tokio::sync::Semaphore;

pub use self::access::Access;
use crate::{Error, Source};

/// Prometheus refuses more than 11,000 points in one answer.
const MOST_POINTS: usize = 10_000;
const AT_ONCE: usize = 8;

/// One Prometheus server, which all its services share.
pub struct Prometheus {
    http: Client,
    url: Url,
    access: Access,
    turns: Semaphore,
}

/// One query, whose value at a slot's end is that slot's reading.
pub struct Query {
    /// The server to ask.
    pub prometheus: Arc<Prometheus>,
    /// PromQL that gives one series.
    pub text: String,
    /// The slots.
    pub grid: Grid,
}

#[derive(Deserialize)]
struct Answer {
    error: Option<String>,
    data: Option<Data>,
    #[serde(default)]
    warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Data {
    result: Vec<Series>,
}

#[derive(Deserialize)]
pub(crate) struct Series {
    #[serde(default, rename = "metric")]
    pub(crate) labels: BTreeMap<String, String>,
    values: Vec<(f64, String)>,
}

impl Series {
    /// The second and the value of each point that is a number.
    pub(crate) fn points(&self) -> impl Iterator<Item = (i64, f64)> {
        let number = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
        self.values.iter().filter_map(move |(second, text)| Some((*second as i64, number(text)?)))
    }
}

impl Prometheus {
    /// Checks `access`, and asks nothing yet.
    pub fn new(access: &Access) -> Result<Arc<Self>, String> {
        access.token()?;
        let (url, http, turns) = (access.url()?, access.client()?, Semaphore::new(AT_ONCE));
        Ok(Arc::new(Self { http, url, access: access.clone(), turns }))
    }

    /// A query's values at every `step`th of these seconds, in as many answers as that takes.
    pub(crate) async fn range(
        &self,
        query: &str,
        seconds: RangeInclusive<i64>,
        step: Duration,
    ) -> Result<Vec<(Vec<Series>, bool)>, Error> {
        let (step, mut answers) = (step.as_secs().max(1) as usize, Vec::new());
        for start in seconds.clone().step_by(step * MOST_POINTS) {
            let end = (start + (step * (MOST_POINTS - 1)) as i64).min(*seconds.end());
            let form = [
                ("query", query.to_owned()),
                ("start", start.to_string()),
                ("end", end.to_string()),
                ("step", step.to_string()),
            ];
            answers.push(self.ask(&form).await.map_err(|cause| blame(&cause))?);
        }
        Ok(answers)
    }

    /// The series, and whether some of the data behind them could not be had.
    async fn ask(&self, form: &[(&str, String)]) -> Result<(Vec<Series>, bool), String> {
        let _turn = self.turns.acquire().await;
        let mut request = self.http.post(self.url.clone()).form(form);
        if let Some(token) =
            self.access.token().map_err(|why| discreetly("cannot be asked", &why))?
        {
            request = request.bearer_auth(token.expose_secret());
        }
        let response = request.send().await;
        let response = response.map_err(|error| {
            discreetly("cannot be reached", &tideline_cloud::root_cause(&error))
        })?;
        let answered = format!("answered {}", response.status());
        match response.json().await {
            Ok(Answer { data: Some(data), error: None, warnings }) => {
                // Before version 3, Prometheus put its remarks on a query's style here too.
                Ok((data.result, warnings.iter().any(|text| !text.starts_with("PromQL info"))))
            }
            Ok(Answer { error: Some(error), .. }) => Err(discreetly(&answered, &error)),
            _ => Err(format!("{answered}, and not with the result of a range query")),
        }
    }
}

fn blame(cause: &str) -> Error {
    Error::Other(format!("Prometheus {cause}"))
}

/// Logs `what` with its `detail`, and gives it without.
fn discreetly(what: &str, detail: &str) -> String {
    tracing::warn!("Prometheus {what}: {detail}");
    format!("{what}: the operator's log has more")
}

#[async_trait]
impl Source for Query {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        let end_of = |slot: Slot| self.grid.start_of(slot + 1).as_second();
        let (ends, mut values) = (end_of(slots.start)..=end_of(slots.end - 1), BTreeMap::new());
        for (series, is_partial) in
            self.prometheus.range(&self.text, ends, self.grid.step()).await?
        {
            let kind = if is_partial { Reading::Partial } else { Reading::Exact };
            for (second, value) in series.iter().flat_map(Series::points) {
                if values.insert(second, kind(value)).is_some() {
                    return Err(blame("gives several series: wrap the query in sum()"));
                }
            }
        }
        let reading = |slot| values.get(&end_of(slot)).copied();
        Ok(slots.start.until(slots.end).map(reading).collect())
    }

    async fn why_empty(&self, _: Range<Slot>) -> String {
        format!(
            "Prometheus {}",
            discreetly("has no recent value for this metric's query", &self.text)
        )
    }

    fn sums_instances(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::net::TcpListener;

    use serde_json::json;

    use super::*;

    /// The first slot, from a server that answers once with these warnings.
    async fn read(warnings: &[&str]) -> Option<Reading> {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let access = json!({"url": format!("http://{}", listener.local_addr().unwrap())});
        let answer = json!({"data": {"result": [{"values": [[60, "3"]]}]}, "warnings": warnings});
        std::thread::spawn(move || {
            let (mut stream, mut request) = (listener.accept().unwrap().0, Vec::new());
            while !request.ends_with(b"step=60") {
                let mut byte = [0];
                stream.read_exact(&mut byte).unwrap();
                request.extend(byte);
            }
            write!(stream, "HTTP/1.0 200 OK\r\n\r\n{answer}").unwrap();
        });
        let prometheus = Prometheus::new(&serde_json::from_value(access).unwrap()).unwrap();
        let grid = Grid::new(Duration::from_mins(1)).unwrap();
        let query = Query { prometheus, text: "calls".to_owned(), grid };
        query.read(Slot(0)..Slot(1)).await.unwrap()[0]
    }

    #[tokio::test]
    async fn an_answer_that_warns_of_missing_parts_is_partial() {
        assert_eq!(read(&["store eu-2: no response"]).await, Some(Reading::Partial(3.0)));
        assert_eq!(read(&["PromQL info: might not be a counter"]).await, Some(Reading::Exact(3.0)));
        assert_eq!(read(&[]).await, Some(Reading::Exact(3.0)));
    }
}
