//! The report of a replay.

use std::process::Command;

use tempfile::TempDir;

use super::driver::Browser;

const MARKUP: &str = "</title></script><img src=x onerror=alert(1)>'&amp;";
const NOTHING: [&str; 0] = [];
const LAST_WEEK: &str = "Mon 1 Apr 2024, 00:00 – Mon 8 Apr 2024, 00:00";

/// The address of a report on three weeks in Prague, in which the clocks go forward and demand
/// leaps once, on Wednesday 3 April at noon.
fn report(folder: &TempDir) -> String {
    let row = |hour: i64| {
        let demand = if hour == 16 * 24 + 11 { 90 } else { 10 + hour % 24 };
        format!("{},{demand}\n", 1_710_716_400 + 3600 * hour)
    };
    let rows: String = (0..21 * 24 - 1).map(row).collect();
    std::fs::write(folder.path().join("a.csv"), format!("time,{MARKUP}\n{rows}")).unwrap();
    let line = "replay a.csv --timezone Europe/Prague --report a.html --price <b>0.5";
    let mut command = Command::new(env!("CARGO_BIN_EXE_tideline"));
    let output = command.args(line.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    format!("file://{}", folder.path().join("a.html").display())
}

#[tokio::test]
async fn it_zooms_by_button_link_and_drag() {
    let (folder, browser) = (TempDir::new().unwrap(), Browser::start().await);
    browser.open(&report(&folder)).await;
    assert_eq!(browser.text(".when").await, LAST_WEEK);
    browser.click("[data-hours=Infinity]").await;
    assert_eq!(browser.text(".when").await, "Mon 18 Mar 2024, 00:00 – Mon 8 Apr 2024, 00:00");

    browser.click("td a[data-zoom]").await;
    assert_eq!(browser.text(".when").await, "Wed 3 Apr 2024, 09:00 – Wed 3 Apr 2024, 16:00");
    browser.click(".month a").await;
    browser.click("[data-move='1']").await;
    assert_eq!(browser.text(".when").await, "Tue 19 Mar 2024, 00:00 – Wed 20 Mar 2024, 00:00");

    // The plot's centre, 22 pixels right of the picture's, is noon.
    browser.drag(".chart > svg", 30, 30).await;
    assert_eq!(browser.text("label[data-tone=demand] b").await, "22");
    browser.drag(".chart > svg", 30, 200).await;
    let view = browser.text(".when").await;
    assert!(
        view.starts_with("Tue 19 Mar 2024, 12:") && view.contains("19 Mar 2024, 16:"),
        "{view}"
    );
    browser.double_click(".chart > svg").await;
    browser.drag(".when", 0, 0).await;
    assert_eq!(browser.text(".when").await, LAST_WEEK);
    assert_eq!(browser.console().await, NOTHING);
}

#[tokio::test]
async fn it_fetches_nothing_and_shows_markup_as_text() {
    let (folder, browser) = (TempDir::new().unwrap(), Browser::start().await);
    let url = report(&folder);
    browser.set_width(360).await;
    browser.open(&url).await;
    assert_eq!(browser.text("bdi").await, MARKUP);
    assert_eq!(browser.text("title").await, format!("Tideline replay: {MARKUP}"));
    assert!(browser.text("[data-label=Bill]").await.starts_with("<b>"));
    assert_eq!(browser.eval("document.images.length").await, 0);
    assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth").await, true);
    assert_eq!(browser.requests().await, [url]);
    assert_eq!(browser.console().await, NOTHING);
}
