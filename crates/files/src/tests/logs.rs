//! Logs with a row for each call or request.

use std::time::Duration;

use jiff::Timestamp;

use super::*;

/// Seconds after 10:00: seven in the first five minutes, none in the next, and three in the third.
const SECONDS: [i64; 10] = [0, 3, 3, 50, 61, 190, 299, 600, 640, 885];

/// `line` is a format of `strftime`, in which `@` is a number of seven digits.
fn log(header: &str, line: &str) -> String {
    let row = |(at, second): (i64, i64)| {
        let time = Timestamp::from_second(1_710_410_400 + second).unwrap();
        time.strftime(line)
            .to_string()
            .replace('@', &(5_550_000 + at * at * 7919 % 9001).to_string())
            + "\n"
    };
    format!("{header}\n{}", (0..).zip(SECONDS).map(row).collect::<String>())
}

pub(super) fn logs() -> Vec<String> {
    [
        ("", r#""","@","200","PJSIP/a-@","PJSIP/b-@","%F %T","%F %T",20,"ANSWERED""#),
        ("", "%F %T,@,30"),
        ("caller,start,seconds", "282@,%m/%d/%Y %T,30"),
        ("caller_id_number,start_stamp,billsec", "@,%F %T,30"),
        ("type,dateTimeOrigination,duration", "1,%s,30"),
        ("Datum;Uhrzeit;Anrufer;Dauer", "%d.%m.%Y;%T;+4930@;30"),
        ("timeStamp,elapsed,label,bytes", "%s000,12,home,300"),
        ("Calls of 2024-03-01\ntime", "%FT%TZ"),
        ("", r#"10.0.0.1 - - [%d/%b/%Y:%T +0000] "GET /@ HTTP/1.1" 200 512 "Agent (a, b)""#),
        ("#Date: 2024-03-01 00:00:00\n#Fields: date time method bytes", "%F %T GET 512"),
        ("", "%F %T,120 INFO request @ is done"),
        ("", "level=info ts=%FT%TZ id=@"),
        ("", "%s.250 12 10.0.0.1 GET http://example.org/@"),
        ("", r#"{"ts": %s, "request": {"method": "GET"}, "size": 512}"#),
    ]
    .map(|(header, line)| log(header, line))
    .into()
}

pub(super) fn counting(minutes: u64) -> Options {
    Options { count_rows: Some(Duration::from_mins(minutes)), ..Options::default() }
}

#[test]
fn a_log_is_refused_unless_its_rows_are_counted() {
    for file in logs() {
        assert_refused(&file, "Pass --count-rows");
        let table = with(&file, &counting(5));
        assert_eq!(values(&table), [Some(7.0), Some(0.0), Some(3.0)], "{file}");
        assert_eq!(table.times()[0].as_second(), 1_710_410_400, "{file}");
    }
}

#[test]
fn a_line_without_a_time_is_not_counted_and_is_named() {
    let table = with(log("", "%b %e %T sbc kamailio[7]: INVITE") + "  at line 7\n", &counting(5));
    assert_eq!(values(&table), [Some(7.0), Some(0.0), Some(3.0)]);
    assert_notes(&table, "line 12, \"at line 7\", has no time and is not counted (1 in all)");
}

#[test]
fn a_call_is_counted_by_the_time_that_every_call_has() {
    let file = log("answer_time,start_time,caller", "%F %T,%F %T,@")
        .replace("\n2024-03-14 10:00:03,", "\n,");
    assert_eq!(values(&with(file, &counting(5))), [Some(7.0), Some(0.0), Some(3.0)]);
}

#[test]
fn what_cannot_be_counted_is_refused_with_its_cause() {
    let fault =
        |file: &str, minutes| parse(file.as_bytes(), &counting(minutes)).unwrap_err().to_string();
    assert!(fault(&logs()[0], 60).contains("within one step of 1h"));
    assert!(fault(&logs()[0], 0).starts_with("--count-rows: "));
    assert!(fault("host,calls\nweb,1", 5).contains("no time was found"));
}

#[test]
fn a_column_of_a_log_can_be_asked_for_but_not_its_telephone_numbers() {
    let asking = |name: &str| Options { column: Some(name.to_owned()), ..Options::default() };
    let table = with(&logs()[3], &asking("billsec"));
    assert_eq!(names(&table), ["billsec"]);
    assert_notes(&table, "it looks like a log");
    assert_notes(&table, "\"caller_id_number\" holds telephone numbers and is left out");
}

#[test]
fn irregular_readings_are_no_log() {
    for (header, line) in
        [("time,speed", "%F %T,61"), ("time,bytes", "%F %T,@"), ("time,id,value", "%F %T,m-@,61")]
    {
        assert_eq!(table(log(header, line)).times().len(), 9, "{header}");
    }
    let host = |(at, name): (i64, &str)| {
        (0..8)
            .map(move |row| {
                format!("{},{name},/{name},9\n", 1_710_410_400 + 300 * row + 17 * at * at)
            })
            .collect::<String>()
    };
    let hosts: String = (0..).zip(["a", "b", "c"]).map(host).collect();
    assert_eq!(names(&table(format!("time,host,path,busy\n{hosts}"))), ["a /a", "b /b", "c /c"]);
}

#[test]
fn rows_that_each_count_one_are_summed_and_a_repeated_gauge_is_not() {
    let rows = |name: &str, value: u8| {
        [0, 0, 1, 2].map(|second| format!("{name},{},{value}\n", 1_710_410_400 + second)).concat()
    };
    let table = table(format!(
        "metric_name,timestamp,metric_value\n{}{}{}",
        rows("http_reqs", 1),
        rows("up", 1),
        rows("ms", 4)
    ));
    let firsts: Vec<_> = table.columns().iter().map(|column| column.values[0]).collect();
    assert_eq!(firsts, [Some(2.0), Some(1.0), Some(4.0)]);
}
