//! The ways to write a time, a number and a letter.

use jiff::tz::TimeZone;

use super::*;
use crate::{DateOrder, DecimalMark};

#[test]
fn every_spelling_of_a_time_gives_the_same_instant() {
    let spellings = "2024-03-14 22:05|2024-03-14T23:05:00+01:00|2024-03-14 22:05:00.000 UTC|\
        20240314T220500Z|20240314220500|2024/03/14 22:05|14/03/2024 22:05|3/14/2024 10:05 PM|\
        14.03.2024 22:05:00|14-Mar-2024 22:05|March 14, 2024 at 10:05 pm|14. März 2024 22:05|\
        Thu, 14 Mar 2024 22:05:00 GMT|14/Mar/2024:17:05:00 -0500|Thu Mar 14 23:05:00 CET 2024|\
        Thu Mar 14 2024 23:05:00 GMT+0100 (Central European Standard Time)|2024年3月14日 22:05|\
        Mar 14, 2024 @ 22:05:00.000|\
        2024-03-14 23:05 Europe/Prague|1710453900|1710453900.0|1710453900000|1710453900000000|\
        1710453900000000000|1.7104539e9|45365.9201388889";
    for spelling in spellings.split('|') {
        let table = table(format!("time\tv\n{spelling}\t1\n2024-03-14T22:10:00Z\t2"));
        assert_eq!(table.times()[0].to_string(), "2024-03-14T22:05:00Z", "{spelling}");
    }
}

#[test]
fn a_later_row_or_the_flag_settles_day_and_month() {
    let unclear = "t,v\n01/02/2024 23:00,1\n02/02/2024 00:00,2\n";
    assert_refused(unclear, "line 2: the order of day, month and year in \"01/02/2024 23:00\"");
    assert_refused(unclear, "--date-order");
    let start = |table: Table| table.times()[0].to_string();
    let settled = format!("{unclear}02/02/2024 01:00,3\n13/02/2024 00:00,3");
    assert_eq!(start(table(settled)), "2024-02-01T23:00:00Z");
    let options = Options { date_order: Some(DateOrder::MonthFirst), ..Options::default() };
    assert_eq!(
        start(with("t,v\n01/02/24 22:00,1\n01/02/24 23:00,2", &options)),
        "2024-01-02T22:00:00Z"
    );
}

#[test]
fn the_hour_that_happens_twice_is_read_in_order_either_way() {
    let rows =
        ["01:00,1", "02:00,2", "02:00,3", "03:00,4"].map(|row| format!("2024-10-27 {row}\n"));
    let options = Options { zone: TimeZone::get("Europe/Prague").unwrap(), ..Options::default() };
    for text in [rows.concat(), rows.into_iter().rev().collect()] {
        assert_eq!(values(&with(text, &options)), [1.0, 2.0, 3.0, 4.0].map(Some));
    }
}

#[test]
fn marks_and_units_give_plain_numbers() {
    let cases = [
        (["1,234.5", "-2"], [1234.5, -2.0]),
        (["1.234,5", "−2"], [1234.5, -2.0]),
        (["1 234,5", "1,234"], [1234.5, 1.234]),
        (["1'234.5", "1.5E+03"], [1234.5, 1500.0]),
        (["12,34,567", "1,234"], [1_234_567.0, 1234.0]),
        (["12.5%", "0"], [12.5, 0.0]),
        (["1.5 GiB", "512 MiB"], [1_610_612_736.0, 536_870_912.0]),
        (["950 req/s", "1.5K req/s"], [950.0, 1500.0]),
        (["250 ms", "2 s"], [0.25, 2.0]),
        (["500 mreq/s", "2 req/s"], [0.5, 2.0]),
        (["250m", "2"], [0.25, 2.0]),
    ];
    for (cells, expected) in cases {
        assert_eq!(values(&table(column("v", cells))), expected.map(Some), "{cells:?}");
    }
    assert_notes(&table(column("v", ["1 KiB", "2 B"])), "\"1 KiB\" is 1024 B");
}

#[test]
fn a_comma_that_could_be_either_mark_needs_the_flag() {
    let text = column("v", ["1,234", "2,500"]);
    assert_refused(&text, "line 2, column \"v\": the mark in \"1,234\" could be decimal");
    for (mark, first) in [(DecimalMark::Comma, 1.234), (DecimalMark::Point, 1234.0)] {
        let options = Options { decimal: Some(mark), ..Options::default() };
        assert_eq!(values(&with(&text, &options))[0], Some(first));
    }
}

#[test]
fn a_point_that_could_separate_thousands_is_not_taken_silently() {
    let text = column("v", ["1.234", "987"]);
    assert_notes(&table(&text), "\"1.234\" is read with a decimal point; --decimal");
    assert_refused(text.replace('\t', ";"), "pass --decimal");
}

#[test]
fn a_word_for_no_reading_is_missing_and_noted() {
    let table = table(column("v", ["1", "NaN", "", "#DIV/0!", "+Inf", "2"]));
    assert_eq!(values(&table), [Some(1.0), None, None, None, None, Some(2.0)]);
    assert_notes(&table, "\"NaN\" at line 3 is read as missing (3 in all)");
}

#[test]
fn names_survive_every_encoding() {
    let clean = CLEAN.replace("calls", "Anrufe für Düsseldorf");
    for text in [clean.clone(), format!("\u{feff}{clean}")] {
        assert_same(&text, &clean);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_same(text.encode_utf16().flat_map(order).collect::<Vec<_>>(), &clean);
        }
    }
    let pages = [
        (encoding_rs::WINDOWS_1252, "Anrufe für Düsseldorf"),
        (encoding_rs::WINDOWS_1251, "Количество вызовов"),
        (encoding_rs::SHIFT_JIS, "サーバーへのリクエスト数"),
    ];
    for (page, name) in pages {
        let table = table(page.encode(&CLEAN.replace("calls", name)).0);
        assert_eq!(names(&table), [name]);
        assert_notes(&table, page.name());
    }
}
