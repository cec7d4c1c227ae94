//! Times as intervals, in several parts, without a year, or with their zone in the heading.

use jiff::Timestamp;

use super::*;

/// The rows of [`CLEAN`], so many minutes east. In `line`, `#` is the value and `@` the end's clock.
fn file(header: &str, line: &str, east: i64) -> String {
    let row = |(minute, value): (i64, &str)| {
        let time = |later: i64| {
            Timestamp::from_second(1_710_410_400 + 60 * (minute + east + later)).unwrap()
        };
        let line = line.replace('@', &time(5).strftime("%H:%M").to_string());
        time(0).strftime(&line).to_string().replace('#', value) + "\n"
    };
    format!("{header}\n{}", [(0, "1.5"), (5, "2"), (10, "3"), (20, "4")].map(row).concat())
}

pub(super) fn files() -> Vec<(String, &'static str)> {
    [
        ("Date Time,calls", "%-m/%-d/%Y %-I:%M:%S %p - @:00 AM,#", 0, "is read as its start"),
        ("Date,Interval,calls", "%F,%R-@,#", 0, "is read as its start"),
        ("period,calls", "%FT%TZ/%FT@:00Z,#", 0, "is read as its start"),
        (
            "StartTime;CurrentTime;calls",
            "2024-03-14\t09:00:00\t1710406800;%F\t12:00:00.5\t%s;#",
            0,
            "",
        ),
        ("year,month,day,hour,min,calls", "%Y,%-m,%-d,%-H,%-M,#", 0, ""),
        ("Date,Hour,Minute,calls", "%Y%m%d,%H,%M,#", 0, ""),
        ("Date:,14 Mar 2024 10:00:00 UTC\ntime,calls", "%d-%m %T,#", 0, "near to 2024-03-14"),
        (
            "(PDH-CSV 4.0) (India Standard Time)(-330),calls",
            "%m/%d/%Y %T.000,#",
            330,
            "zone that the heading",
        ),
        ("Time (UTC-05:00),calls", "%F %T,#", -300, "zone that the heading"),
        ("Time [Europe/Paris],calls", "%F %T,#", 60, "zone that the heading"),
        ("time,timecode,calls", "%F %T,%s000,#", 0, "only numbers or dates the rows"),
        ("from,to,calls", "%s,%s,#", 0, "only numbers or dates the rows"),
    ]
    .map(|(header, line, east, note)| (file(header, line, east), note))
    .into()
}

#[test]
fn each_gives_the_right_instants_and_says_what_was_assumed() {
    for (file, note) in files() {
        assert_same(&file, CLEAN);
        if !note.is_empty() {
            assert_notes(&table(&file), note);
        }
    }
}

#[test]
fn an_offset_is_no_interval() {
    assert_same(file("time,calls", "%F %R-05:00,#", -300), CLEAN);
}

#[test]
fn the_year_changes_where_december_meets_january() {
    let rows = "time,calls\nDec 31 23:30,1\nJan 1 00:00,2\nJan 1 00:30,3";
    let clean = "time,calls\n2023-12-31 23:30,1\n2024-01-01 00:00,2\n2024-01-01 00:30,3";
    assert_same(format!("Exported,2024-01-02\n{rows}"), clean);

    let latest = table(rows);
    let age = Timestamp::now().duration_since(latest.times()[2]).as_hours();
    assert!((-48..366 * 24).contains(&age) && latest.gaps() == 0, "{:?}", latest.times());
    assert_notes(&latest, "the latest that are not in the future");
}

#[test]
fn a_title_settles_the_order_of_a_date_without_a_year() {
    let rows = "time,calls\n05-03 10:00,1\n05-03 10:05,2";
    assert_refused(rows, "pass --date-order");
    assert_same(
        format!("5 Mar 2024\n{rows}"),
        "time,calls\n2024-03-05 10:00,1\n2024-03-05 10:05,2",
    );
}

#[test]
fn a_date_that_has_lost_its_year_is_a_mistake() {
    assert_refused(
        CLEAN.replace("2024-03-14T10:05:00Z", "03-14 10:05"),
        "line 3: \"03-14 10:05\" is not a time",
    );
}

#[test]
fn a_date_with_slashes_is_found_in_any_column() {
    assert_same(file("calls,taken", "#,%m/%d/%Y %R", 0), CLEAN);
}
