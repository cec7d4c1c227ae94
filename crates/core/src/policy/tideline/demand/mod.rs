//! The demand to expect: past days give the expected day, the latest readings move it, and each
//! block of the hours ahead learns a correction.

mod blocks;
mod hourly_leaps;
mod past_days;
mod profile;
mod rough_forecast;

pub(super) use self::blocks::Block;
pub(super) use self::hourly_leaps::HourlyLeaps;
pub(super) use self::past_days::PastDays;
pub(super) use self::rough_forecast::{LatestReadings, RoughForecast, RoughForecaster};
