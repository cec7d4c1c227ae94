//! How far demand may pass a forecast: the size of the error, its shape, and how much of it to
//! believe beyond the record.

mod error_history;
mod error_model;
mod error_signs;
mod record_breaking;
mod tail;
mod uncertain_level;

pub(super) use self::error_history::ForecastConditions;
pub(super) use self::error_model::ErrorModel;
pub(super) use self::record_breaking::ASSUMED_PAST_RECORD;
pub(super) use self::tail::Tail;
pub(super) use self::uncertain_level::UncertainLevel;
