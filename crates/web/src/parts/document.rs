//! A page in one file, which works offline.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// The page may run what it holds, and fetch nothing.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// `style` is added to that of every page.
pub(crate) fn document(title: &str, style: &'static str, main: &Markup, footer: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(super::STYLE)) (PreEscaped(style)) }
            }
            body {
                main { (main) }
                footer { (footer) p { "Made by Tideline " (env!("CARGO_PKG_VERSION")) "." } }
                script type="module" { (PreEscaped(super::SCRIPT)) }
            }
        }
    };
    page.into_string()
}

/// One headline figure, for a `dl.tiles`.
pub(crate) fn tile(name: &str, figure: &str, remark: &str) -> Markup {
    html! { div { dt { (name) } dd { (figure) small { (remark) } } } }
}

/// The instance-hours and the money that were `saved`, or spent on top, and what they are compared with.
pub(crate) fn saving_tiles(saved: f64, money: Option<String>, compared_with: &str) -> Markup {
    let (hours, cost) = if saved < 0.0 {
        ("Extra instance-hours", "Extra cost")
    } else {
        ("Instance-hours saved", "Money saved")
    };
    let remark = format!("compared with {compared_with}");
    html! {
        (tile(hours, &super::grouped(saved.abs(), 0), &remark))
        @if let Some(money) = money { (tile(cost, &money, &remark)) }
    }
}
