//! The ways to arrange rows and columns.

use super::*;

const TWO: &str = "time,web,db\n2024-03-14 10:00,1,5\n2024-03-14 10:05,2,6\n2024-03-14 10:10,3,7";

#[test]
fn a_missing_row_is_a_missing_slot() {
    let table = table(CLEAN);
    assert_eq!(values(&table), [Some(1.5), Some(2.0), Some(3.0), None, Some(4.0)]);
    assert_eq!((table.grid().step().as_secs(), table.gaps(), table.notes().len()), (300, 1, 0));
}

#[test]
fn other_ways_to_save_a_file_give_the_same_table() {
    let mut reversed: Vec<_> = CLEAN.lines().collect();
    reversed[1..].reverse();
    let variants = [
        format!("Calls in March\nExported,2024-04-01 08:00\n\n{CLEAN},\nTotal,10.5\n"),
        format!("# from the gateway\n{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",")),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace("timestamp", "date,time").replace('T', ","),
        CLEAN.replace(",3\n", ",3\ntimestamp,calls\n"),
        CLEAN.repeat(2),
        reversed.join("\n"),
    ];
    for variant in variants {
        assert_same(variant, CLEAN);
    }
}

#[test]
fn series_in_rows_match_series_in_columns() {
    let long = "Series;Time;Value\nweb;2024-03-14 10:00;1\nweb;2024-03-14 10:05;2\n\
        web;2024-03-14 10:10;3\ndb;2024-03-14 10:00;5\ndb;2024-03-14 10:05;6\ndb;2024-03-14 10:10;7";
    let turned = "Field,2024-03-14 10:00,2024-03-14 10:05,2024-03-14 10:10\nweb,1,2,3\ndb,5,6,7";
    let stacked = "Time,web\n1710410400,1\n1710410700,2\n1710411000,3\n\n\
        Time,db\n1710410400,5\n1710410700,6\n1710411000,7";
    for variant in [long, turned, stacked] {
        assert_same(variant, TWO);
    }
    let numbered = |text: &str| text.replace("web", "200").replace("db", "500");
    assert_same(numbered(long), &numbered(TWO));
}

#[test]
fn a_file_without_a_header_keeps_its_first_row() {
    assert_eq!(values(&table(CLEAN.split_once('\n').unwrap().1)), values(&table(CLEAN)));
}

#[test]
fn jitter_does_not_move_a_row_to_another_slot() {
    let jittered =
        CLEAN.replace("10:05:00", "10:04:59") + "2024-03-14T10:25:00Z,5\n2024-03-14T10:30:00Z,6";
    assert_eq!(values(&table(jittered))[..5], values(&table(CLEAN)));
}

#[test]
fn rows_with_one_time_are_averaged_and_noted() {
    let table = table(format!("{CLEAN}2024-03-14T10:05:00Z,4"));
    assert_eq!(values(&table)[1], Some(3.0));
    assert_notes(&table, "such as 2024-03-14T10:05:00Z, are averaged (1 repeats");
}

#[test]
fn whatever_is_left_out_is_noted() {
    let table = table("Load\n,host,time,cpu\n0,a,2024-03-14 10:00,1\n1,a,2024-03-14 10:05,4");
    assert_eq!(names(&table), ["cpu"]);
    assert_notes(&table, "line 1, \"Load\", is not data");
    assert_notes(&table, "column \"host\" holds no numbers");
    assert_notes(&table, "column \"column 1\" only numbers or dates the rows");
}
