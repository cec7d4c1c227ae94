//! What is refused, and how.

use super::*;

#[test]
fn a_fault_is_named_with_its_place() {
    let cases = [
        (CLEAN.replace(",3", ",three"), "line 4, column \"calls\": \"three\" is not a number"),
        (CLEAN.replace(",3", ",1e99"), "line 4, column \"calls\": \"1e99\" is not a number"),
        (CLEAN.replace(",3", ",3 GB"), "line 4, column \"calls\": \"3 GB\" is not in the unit"),
        (CLEAN.replace("10:05:00Z", "noon"), "line 3: \"2024-03-14Tnoon\" is not a time"),
        (CLEAN.replace("10:00:00Z", "noon"), "line 2: \"2024-03-14Tnoon\" is not a time"),
        (CLEAN.replace("10:20:00Z", "noon"), "line 5: \"2024-03-14Tnoon\" is not a time"),
        (CLEAN.replace("T10:05:00Z", " 10:05 CST"), "line 3: the zone in"),
        (CLEAN.replace("1.5", "1,5"), "line 2 has 3 fields, but there are 2 columns"),
        (CLEAN.replace(",2", ",\"2"), "line 3: a quote is opened and never closed"),
        (column("v", ["1.5", "2,5"]), "line 3, column \"v\": \"2,5\" does not have the decimal"),
        ("t,v\n13/02/2024,1\n02/14/2024,2".to_owned(), "line 3: \"02/14/2024\" is not a date in"),
        ("timestamp,calls\n".to_owned(), "it has no rows"),
        (String::new(), "it has no rows"),
        ("t,v\n2024-03-14,\n2024-03-15,".to_owned(), "it has no rows"),
        (CLEAN.replace(",3", ",３"), "line 4, column \"calls\": \"３\" is not a number"),
        ("timestamp,calls\n2024-03-14T10:00:00Z,1".to_owned(), "at least two times"),
        ("[[1710410400, 1],\n[".to_owned(), "not valid JSON: EOF while parsing a list at line 2"),
        ("\u{7f}ELF\0\0\0\u{1}".to_owned(), "not a text file"),
    ];
    for (text, expected) in cases {
        assert_refused(text, expected);
    }
}

#[test]
fn a_file_past_a_limit_is_refused() {
    assert_refused("t,v\n2024-03-14,1\n3024-03-14,2", "its rows are too far apart");
    assert_refused(
        CLEAN.replace("2024-03-14T10:20", "3024-03-14T10:20"),
        "look for a mistyped time",
    );
    let wide = ",1".repeat(2001);
    assert_refused(format!("2024-03-14{wide}\n2024-03-15{wide}"), "limit of 2000 columns");
    assert_refused("[".repeat(100_000), "recursion limit");
}

#[test]
fn ten_years_of_minutes_are_within_the_limits() {
    let table = table("t,v\n2014-01-01 00:00,1\n2014-01-01 00:01,3\n2024-01-01 00:00,2");
    assert_eq!(values(&table).len(), 3652 * 1440 + 1);
}
