use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tideline_core::time::parse_zone;

use super::*;

fn in_paris(text: &str) -> Result<Vec<Event>, String> {
    let (zone, horizon) = (parse_zone("Europe/Paris").unwrap(), jiff::civil::date(2026, 12, 31));
    parse(text.as_bytes(), &zone, horizon)
        .map(|found| found.calendar.0)
        .map_err(|error| error.to_string())
}

fn shown(text: &str) -> Vec<String> {
    let show = |e: Event| format!("{} {} {} {:?}", e.start, e.end, e.tag, e.min_size);
    in_paris(text).unwrap().into_iter().map(show).collect()
}

/// One event for each text, whose words are its lines.
fn ical(events: &[&str]) -> String {
    let event = |lines: &&str| format!("BEGIN:VEVENT\n{}\nEND:VEVENT\n", lines.replace(' ', "\n"));
    format!("BEGIN:VCALENDAR\n{}END:VCALENDAR\n", events.iter().map(event).collect::<String>())
}

#[test]
fn either_format_marks_freeze_windows() {
    let days = ["DTSTART:20241224 X-TIDELINE-FREEZE:TRUE", "DTSTART:20241225"];
    for text in [ical(&days), "date,Freeze\n2024-12-24,Yes\n2024-12-25,\n".to_owned()] {
        let file = parse(text.as_bytes(), &TimeZone::UTC, Date::MAX).unwrap();
        assert_eq!(file.freezes, [FreezeWindow::from(&file.calendar.0[0])]);
    }
}

#[test]
fn rows_hold_whole_local_days_or_times() {
    let text = "Our events\nTag;Start;End;Min size\n\
        Black Friday;2024-11-29 08:00;2024-11-29T22:00Z;40.0\n;;;\n;2024-03-31\nsale;2024-07-01;2024-07-02;";
    let expected = [
        "2024-03-30T23:00:00Z 2024-03-31T22:00:00Z holiday None",
        "2024-06-30T22:00:00Z 2024-07-02T22:00:00Z sale None",
        "2024-11-29T07:00:00Z 2024-11-29T22:00:00Z black friday Some(40)",
    ];
    assert_eq!(shown(text), expected);
}

#[test]
fn rows_may_be_written_as_spreadsheets_and_outlook_save_them() {
    let variants = [
        "Date;Name\n01.05.2024;Holiday\n# Winter\n25.12.2024;Holiday",
        "date\n1 May 2024\n2024-12-25 00:00:00",
        "Subject,Start Date,Start Time,End Date,End Time\n\
            Holiday,5/1/2024,12:00:00 AM,5/2/2024,12:00:00 AM\nHoliday,12/25/2024,,12/25/2024,",
    ];
    for variant in variants {
        assert_eq!(shown(variant), shown("date\n2024-05-01\n2024-12-25"), "{variant}");
    }
}

#[test]
fn icalendar_has_whole_days_zones_and_durations() {
    let text = ical(&[
        "DTSTART;VALUE=DATE:20241225 SUMMARY:Christmas CATEGORIES:Holiday,Winter",
        "DTSTART;TZID=America/New_York:20240701T090000 DURATION:PT2H SUMMARY:Launch X-TIDELINE-MIN-SIZE:9",
        "DTSTART:20240801T090000Z DTEND:20240801T100000Z STATUS:CANCELLED",
    ]);
    let expected = [
        "2024-07-01T13:00:00Z 2024-07-01T15:00:00Z launch Some(9)",
        "2024-12-24T23:00:00Z 2024-12-25T23:00:00Z holiday None",
    ];
    assert_eq!(shown(&text), expected);
    assert_eq!(shown(&text.replace('\n', "  \n \n")), expected);
}

#[test]
fn rules_repeat_on_the_dates_that_a_wall_calendar_shows() {
    let cases = [
        ("20241128", "YEARLY;BYMONTH=11;BYDAY=4TH", "241128 251127 261126"),
        ("20240527", "YEARLY;BYMONTH=5;BYDAY=-1MO", "240527 250526 260525"),
        ("20200229", "YEARLY", "200229 240229"),
        ("20240131", "MONTHLY;COUNT=3", "240131 240331 240531"),
        ("20240131", "MONTHLY;BYMONTHDAY=-1;COUNT=3", "240131 240229 240331"),
        ("20240101", "DAILY;INTERVAL=10;UNTIL=20240121", "240101 240111 240121"),
        ("20260130", "MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1;COUNT=3", "260130 260227 260331"),
        ("20240513", "YEARLY;BYWEEKNO=20;BYDAY=MO;UNTIL=99991231T235959Z", "240513 250512 260511"),
        ("20240409", "YEARLY;BYYEARDAY=100;COUNT=9;UNTIL=20251231", "240409 250410"),
        ("20240101", "HOURLY;INTERVAL=36;COUNT=3", "240101 240102 240104"),
        ("20240102", "WEEKLY;BYDAY=FR;COUNT=2", "240102 240105"),
        // The two examples of WKST in RFC 5545.
        ("19970805", "WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU", "970805 970810 970819 970824"),
        (
            "19970805",
            "WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=SU",
            "970805 970817 970819 970831",
        ),
    ];
    for (first, rule, expected) in cases {
        let text = ical(&[&format!("DTSTART:{first}T120000 DURATION:PT1H RRULE:FREQ={rule}")]);
        let date = |event: Event| event.start.strftime("%y%m%d").to_string();
        let dates: Vec<_> = in_paris(&text).unwrap().into_iter().map(date).collect();
        assert_eq!(dates.join(" "), expected, "{rule}");
    }
}

#[test]
fn a_repeat_keeps_its_wall_clock_time_and_may_be_skipped_or_moved() {
    let text = ical(&[
        "UID:a DTSTART:20240325T090000 DTEND:20240325T100000 RRULE:FREQ=WEEKLY;COUNT=4 EXDATE:20240408T090000",
        "UID:a RECURRENCE-ID:20240415T090000 DTSTART:20240416T090000 DURATION:PT1H",
    ]);
    let starts: Vec<_> = in_paris(&text).unwrap().iter().map(|e| e.start.to_string()).collect();
    assert_eq!(starts, ["2024-03-25T08:00:00Z", "2024-04-01T07:00:00Z", "2024-04-16T07:00:00Z"]);
}

/// As Outlook writes it, with the zone under `name`.
fn outlook(name: &str, defines: bool) -> String {
    let part = |kind, hour, offset, month| {
        format!(
            "BEGIN:{kind}\nDTSTART:16010101T0{hour}0000\nTZOFFSETTO:{offset}\nRRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH={month}\nEND:{kind}\n"
        )
    };
    let parts = part("STANDARD", 3, "+0100", 10) + &part("DAYLIGHT", 2, "+0200", 3);
    let zone =
        format!("BEGIN:VTIMEZONE\nTZID:{}\n{parts}END:VTIMEZONE\n", name.replace(',', "\\,"));
    let event = format!(
        "DTSTART;TZID=\"{name}\":20260322T180000\nDTEND;TZID=\"{name}\":20260322T200000\nSUMMARY;LANGUAGE=de:x\nRRULE:FREQ=WEEKLY;COUNT=2"
    );
    format!(
        "BEGIN:VCALENDAR\n{}BEGIN:VEVENT\n{event}\nEND:VEVENT\nEND:VCALENDAR\n",
        if defines { &zone } else { "" }
    )
}

#[test]
fn outlooks_zones_are_known_by_name_or_by_their_definition() {
    for (name, defines) in [
        ("W. Europe Standard Time", false),
        ("(UTC+01:00) Amsterdam, Berlin, Bern, Rome", true),
        ("tzone://Microsoft/Custom", true),
        ("/mozilla.org/20070129_1/Europe/Berlin", false),
    ] {
        let expected = [
            "2026-03-22T17:00:00Z 2026-03-22T19:00:00Z x None",
            "2026-03-29T16:00:00Z 2026-03-29T18:00:00Z x None",
        ];
        assert_eq!(shown(&outlook(name, defines)), expected, "{name}");
    }
}

#[test]
fn a_reminder_is_no_event_and_a_date_or_a_period_may_amend_a_rule() {
    let text = ical(&[
        "DTSTART:20240101T090000Z DTEND:20240101T090000Z",
        "DTSTART:20240201T090000Z DURATION:PT1H RRULE:FREQ=DAILY;COUNT=2 EXDATE;VALUE=DATE:20240202 RDATE;VALUE=PERIOD:20240301T090000Z/PT3H",
    ]);
    let ends: Vec<_> = in_paris(&text).unwrap().iter().map(|e| e.end.to_string()).collect();
    assert_eq!(ends, ["2024-02-01T10:00:00Z", "2024-03-01T12:00:00Z"]);
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let cases = [
        ("2024-12-25,holiday".to_owned(), "no header"),
        ("date\nChristmas".to_owned(), "line 2: \"Christmas\" is not a date"),
        ("\ndate\n01/05/2024".to_owned(), "line 3: the order of day and month"),
        ("start,end\n2024-12-25,2024-12-20".to_owned(), "line 2: it does not end after"),
        ("start\n2024-12-25T10:00".to_owned(), "needs an end"),
        ("date,min\n2024-12-25,#REF!".to_owned(), "\"#REF!\" is not a whole number"),
        ("date,min\n2024-12-25,many".to_owned(), "\"many\" is not a whole number"),
        (ical(&["SUMMARY:x DTSTART:20240101 RRULE:FREQ=OFTEN"]), "event \"x\": \"FREQ=OFTEN\""),
        (ical(&["DTSTART:20240101 RRULE:FREQ=WEEKLY;BYDAY=-1éT"]), "is not a valid rule"),
        (ical(&["DTSTART;TZID=Mars:20240101T100000"]), "\"Mars\" is not a time zone"),
        (ical(&["DTSTART:19000101 RRULE:FREQ=DAILY"]), "more than 20000 times"),
        ("BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:20240101\n".to_owned(), "not valid iCalendar"),
        ("BEGIN:X\n".repeat(100_000), "not valid iCalendar"),
    ];
    for (text, expected) in cases {
        let message = in_paris(&text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_rule_gives_an_error_or_events_that_begin_with_the_first(
        first in "(0001|2024|2026|2026|9999)(0101|0228|1231)",
        period in "YEARLY|MONTHLY|WEEKLY|DAILY",
        parts in prop::collection::vec("(INTERVAL|COUNT|BY(SETPOS|MONTH|MONTHDAY|YEARDAY|WEEKNO|HOUR))=-?(0|1|2|23|31|53|128|366|32768|65535)|(BYDAY|WKST)=(-?(0|1|5|53|99|32768))?(MO|SU)", 0..4),
    ) {
        let text = ical(&[&format!("DTSTART:{first}T120000Z DURATION:PT1H RRULE:FREQ={period};{}", parts.join(";"))]);
        let events = in_paris(&text).unwrap_or_default();
        prop_assert!(events.first().is_none_or(|event| event.start.strftime("%Y%m%d").to_string() == first));
    }

    #[test]
    fn a_damaged_file_gives_an_error_or_events_that_last(at in 0..150_usize, lost in 0..4_usize, new in "[-0-9:;=,TZé\n]{0,3}") {
        let ical = ical(&["DTSTART;TZID=Asia/Tokyo:20240101T090000 DURATION:P1DT2H RRULE:FREQ=MONTHLY;INTERVAL=2;BYDAY=-1MO;COUNT=5"]);
        let moved = self::ical(&[
            "UID:a RECURRENCE-ID;RANGE=THISANDFUTURE:20240306T230000Z DTSTART:20240308 SEQUENCE:1",
            "UID:a DTSTART:20240305 RRULE:FREQ=DAILY;COUNT=5",
        ]);
        let rows = "Subject;Start date;Start time;End;Min\n".to_owned() + &"sale;25.12.2024;8:00 PM;26 Dec 2024;3\n".repeat(4);
        for (mut text, at) in [(ical, at), (moved, 3 * at / 2), (rows, at), (outlook("Ours", true), 3 * at)] {
            let at = at.min(text.len() - lost);
            text.replace_range(at..at + lost, &new);
            prop_assert!(in_paris(&text).unwrap_or_default().iter().all(|event| event.start < event.end));
        }
    }
}

/// The starts of a series that `others` change, each with its minimum.
fn moved(main: &str, others: &[&str]) -> Vec<String> {
    let entries: Vec<_> =
        [main].iter().chain(others).map(|lines| format!("UID:a {lines}")).collect();
    let events = in_paris(&ical(&Vec::from_iter(entries.iter().map(String::as_str)))).unwrap();
    let zone = parse_zone("Europe/Paris").unwrap();
    let show = |e: Event| {
        format!("{} {}", zone.to_datetime(e.start).strftime("%d %H"), e.min_size.unwrap_or(0))
    };
    events.into_iter().map(show).collect()
}

#[test]
fn a_change_to_this_and_later_times_holds_until_the_next_one() {
    let main = "DTSTART:20240305T060000 DURATION:PT2H RRULE:FREQ=DAILY;COUNT=7";
    let from = |day: u8, rest: &str| {
        format!("RECURRENCE-ID;RANGE=THISANDFUTURE:202403{day:02}T060000 DURATION:PT1H {rest}")
    };
    let others = [
        from(6, "DTSTART:20240306T180000 X-TIDELINE-MIN-SIZE:9"),
        "RECURRENCE-ID:20240308T060000 DTSTART:20240308T120000 DURATION:PT1H".to_owned(),
        from(10, "DTSTART:20240310T060000 STATUS:CANCELLED"),
    ];
    let expected = ["05 06 0", "06 18 9", "07 18 9", "08 12 0", "09 18 9"];
    assert_eq!(moved(main, &others.each_ref().map(String::as_str)), expected);
}

#[test]
fn a_whole_day_that_was_moved_is_at_its_new_date_only() {
    for (rule, kept) in [
        ("RRULE:FREQ=WEEKLY;COUNT=2", &["14 00 0"][..]),
        ("RRULE:FREQ=MONTHLY;UNTIL=20240401", &[]),
        ("", &[]),
    ] {
        for id in [
            ";VALUE=DATE:20240307",
            ";TZID=Asia/Tokyo:20240307T000000",
            ":20240306T230000Z",
            ":20240307T050000Z",
        ] {
            let other = format!("RECURRENCE-ID{id} DTSTART;VALUE=DATE:20240309");
            let found = moved(&format!("DTSTART;VALUE=DATE:20240307 {rule}"), &[&other]);
            assert_eq!(found, [&["09 00 0"], kept].concat(), "{rule} {id}");
        }
    }
}

#[test]
fn a_later_revision_replaces_an_earlier_one() {
    assert_eq!(moved("DTSTART:20240307", &["SEQUENCE:1 DTSTART:20240309"]), ["09 00 0"]);
}
