use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const CLEAN: &str = "timestamp,calls
2024-03-01T10:00:00Z,1.5
2024-03-01T10:05:00Z,2
2024-03-01T10:10:00Z,3
2024-03-01T10:20:00Z,4
";

fn table(text: &str) -> Table {
    parse(text.as_bytes(), &TimeZone::UTC).unwrap()
}

fn values(table: &Table) -> Vec<Option<f64>> {
    table.series(&table.columns()[0]).values
}

fn refusal(text: &str) -> String {
    parse(text.as_bytes(), &TimeZone::UTC).unwrap_err().to_string()
}

#[test]
fn a_missing_row_is_a_missing_slot() {
    let table = table(CLEAN);
    assert_eq!(values(&table), [Some(1.5), Some(2.0), Some(3.0), None, Some(4.0)]);
    assert_eq!((table.grid().step().as_secs(), table.gaps()), (300, 1));
}

#[test]
fn other_ways_to_save_a_file_give_the_same_table() {
    let mut reversed: Vec<_> = CLEAN.lines().collect();
    reversed[1..].reverse();
    let variants = [
        format!("\u{feff}{CLEAN}"),
        format!("Calls in March\n\n{CLEAN},\n"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('T', " ").replace('Z', ""),
        CLEAN.replace("T10", "T11").replace('Z', "+01:00"),
        CLEAN.replace("2024-03-01T10:00:00Z", "1709287200"),
        CLEAN.replace("2024-03-01T10:00:00Z", "1709287200000"),
        reversed.join("\n"),
    ];
    for variant in variants {
        assert_eq!(table(&variant), table(CLEAN), "{variant}");
    }
    let utf16: Vec<u8> =
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(parse(&utf16, &TimeZone::UTC).unwrap(), table(CLEAN));
}

#[test]
fn a_file_without_a_header_keeps_its_first_row() {
    assert_eq!(values(&table(CLEAN.split_once('\n').unwrap().1)), values(&table(CLEAN)));
}

#[test]
fn jitter_does_not_move_a_row_to_another_slot() {
    let jittered =
        CLEAN.replace("10:05:00", "10:04:59") + "2024-03-01T10:25:00Z,5\n2024-03-01T10:30:00Z,6";
    assert_eq!(values(&table(&jittered))[..5], values(&table(CLEAN)));
}

#[test]
fn the_hour_that_happens_twice_is_read_in_order() {
    let text =
        "t,v\n2024-10-27 01:00,1\n2024-10-27 02:00,2\n2024-10-27 02:00,3\n2024-10-27 03:00,4";
    let table = parse(text.as_bytes(), &TimeZone::get("Europe/Prague").unwrap()).unwrap();
    assert_eq!(values(&table), [1.0, 2.0, 3.0, 4.0].map(Some));
}

#[test]
fn a_column_of_text_is_left_out_by_name() {
    let table = table("host,time,cpu\na,2024-03-01 10:00,1\na,2024-03-01 10:05,null");
    assert_eq!(table.text_columns(), ["host"]);
    assert_eq!(values(&table), [Some(1.0), None]);
}

#[test]
fn a_fault_is_named_with_its_place() {
    let cases = [
        (CLEAN.replace(",3", ",three"), "line 4, column \"calls\": \"three\" is not a number"),
        (CLEAN.replace(",3", ",inf"), "line 4, column \"calls\": \"inf\" is not a number"),
        (CLEAN.replace("10:05:00Z", "noon"), "line 3: \"2024-03-01Tnoon\" is not a time"),
        (CLEAN.replace("10:00:00Z", "noon"), "line 2: \"2024-03-01Tnoon\" is not a time"),
        (CLEAN.replace("1.5", "1,5"), "line 2 has 3 fields, but there are 2 columns"),
        (CLEAN.replace("2024-03-01T10:20", "3024-03-01T10:20"), "look for a mistyped time"),
        ("timestamp,calls\n".to_owned(), "it has no rows"),
        ("timestamp,calls\n2024-03-01T10:00:00Z,1".to_owned(), "at least two times"),
    ];
    for (text, expected) in cases {
        assert!(refusal(&text).contains(expected), "{}", refusal(&text));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_damaged_file_is_refused_or_gives_finite_readings(
        edits in prop::collection::vec((0..CLEAN.len(), prop::sample::select(&b"09,;\n\"e-.TZ\xff"[..])), 1..4),
    ) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        if let Ok(table) = parse(&bytes, &TimeZone::UTC) {
            let series = table.series(&table.columns()[0]);
            prop_assert!(series.readings().count() > 0 && series.readings().all(f64::is_finite));
        }
    }
}
