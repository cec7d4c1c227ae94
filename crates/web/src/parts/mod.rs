//! What every page shares: the stylesheet, the chart, and the way numbers and times are written.
//!
//! Nothing here needs an inline handler or a style attribute, so a page that serves [`STYLE`] and
//! [`SCRIPT`] as files works under `default-src 'self'`.

mod chart;
mod document;
mod layer;
mod scores;
mod text;

pub(crate) use self::chart::{Chart, Panel, zoom_link};
pub(crate) use self::document::{document, saving_tiles, tile};
pub(crate) use self::layer::{Layer, Tone};
pub(crate) use self::scores::scores;
pub(crate) use self::text::{grouped, local_time, prose, zone_name};

/// The stylesheet, for light and dark.
pub(crate) const STYLE: &str = concat!(include_str!("page.css"), include_str!("chart.css"));

/// Draws each [`Chart`] in the page. Load it with `type="module"`.
pub(crate) const SCRIPT: &str =
    concat!(include_str!("axes.js"), include_str!("layers.js"), include_str!("chart.js"));

/// Keeps a page of the daemon up to date. It follows [`SCRIPT`] in the same file.
pub(crate) const LIVE_SCRIPT: &str = include_str!("live.js");
