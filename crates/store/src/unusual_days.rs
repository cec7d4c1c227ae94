//! The days on which a service had a tag or a surge. They outlive its history and its calendar.
//!
//! They are a series of the history table, with one row to a day, numbered from 1970-01-01.

use jiff::civil::{Date, date};
use serde::{Deserialize, Serialize};
use tideline_core::UnusualDay;

use crate::history::{read_blocks, write_blocks};
use crate::query::query;
use crate::{Result, Store};

/// So many days are kept before the history begins. With its eight weeks, that is three years and
/// the weeks by which an event may move.
const DAYS_KEPT: i64 = 3 * 365;

/// A row's data, as JSON.
#[derive(Serialize, Deserialize)]
struct Stored {
    date: Date,
    tags: Vec<String>,
    /// Null where there was no reading.
    demand: Vec<Option<f32>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    usual_demand: Option<f32>,
}

impl Stored {
    fn of(day: &UnusualDay) -> Self {
        let demand = day.demand.iter().map(|&x| Some(x).filter(|x| x.is_finite())).collect();
        let usual_demand = day.usual_demand.filter(|usual| usual.is_finite());
        Self { date: day.date, tags: day.tags.clone(), demand, usual_demand }
    }

    fn into_day(self) -> UnusualDay {
        let demand = self.demand.into_iter().map(|x| x.unwrap_or(f32::NAN)).collect();
        let mut day = UnusualDay::new(self.date, self.tags, demand);
        day.usual_demand = self.usual_demand;
        day
    }

    /// Keeps all that was known `before`, except tags that have been replaced.
    fn update(&mut self, before: Self) {
        self.demand.iter_mut().zip(before.demand).for_each(|(new, old)| *new = old.or(*new));
        self.usual_demand = before.usual_demand.or(self.usual_demand);
        if self.tags.is_empty() {
            self.tags = before.tags;
        }
    }
}

fn series(metric: &str) -> String {
    format!("{metric} #tagged")
}

fn number(day: Date) -> i64 {
    day.duration_since(date(1970, 1, 1)).as_hours() / 24
}

/// The number of the oldest day to keep, for a history that is kept from this second on.
pub(crate) fn first_kept(history_from: i64) -> i64 {
    history_from.div_euclid(24 * 3600) - DAYS_KEPT
}

impl Store {
    /// The unusual days of a metric, oldest first.
    pub async fn unusual_days(&self, service: &str, metric: &str) -> Result<Vec<UnusualDay>> {
        let series = series(metric);
        let query = query!(
            "SELECT data FROM history WHERE service = $1 AND series = $2 ORDER BY block",
            service,
            &series
        );
        let rows: Vec<Vec<u8>> = self.run(query).await?.column()?;
        rows.iter().map(|row| Ok(serde_json::from_slice::<Stored>(row)?.into_day())).collect()
    }

    /// Keeps `days`, which are in order. One that is already there takes any new tags, and new
    /// readings only where it has none.
    pub async fn keep_unusual_days(
        &self,
        service: &str,
        metric: &str,
        days: &[UnusualDay],
    ) -> Result<()> {
        if days.is_empty() {
            return Ok(());
        }
        let series = series(metric);
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            for mut day in days.iter().map(Stored::of) {
                let key = (series.clone(), number(day.date));
                let mut blocks = read_blocks(&mut transaction, service, &[&key]).await?;
                if let Some(before) = blocks.get(&key) {
                    day.update(serde_json::from_slice(before)?);
                }
                blocks.insert(key, serde_json::to_vec(&day)?);
                write_blocks(&mut transaction, service, &blocks).await?;
            }
            Ok(transaction.commit().await?)
        })
        .await
    }
}
