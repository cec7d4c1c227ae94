//! A table's times: which column has them, and what its cells leave open.

mod column;
mod context;
pub(crate) mod date_order;
mod headings;

pub(crate) use self::column::TimeColumn;
pub(crate) use self::context::TimeContext;
pub(crate) use self::headings::{is_time_name, may_be_time_name};
