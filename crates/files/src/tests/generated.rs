//! Random histories in random styles, and random damage. `PROPTEST_CASES` makes a longer run.

use jiff::Timestamp;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::formats::{CLOUDWATCH, GNOCCHI, PROMETHEUS, gzip, workbook};
use super::monitors as m;
use super::*;

const TIME_STYLES: [&str; 8] = [
    "%FT%TZ",
    "%F %R",
    "%s",
    "%s000",
    "%d.%m.%Y %T",
    "%Y/%m/%d %I:%M %p",
    "%d %b %Y %R",
    "%a, %d %b %Y %T GMT",
];
/// What damage inserts, separated by spaces.
const SCRAPS: &str = "0 9 9999 , ; \t \n \r \" e - + . : / T Z % # [ ] { } null é 年 \u{a0} \0 PM \
    < > => @[ GiB e308 Feb +25:00 0000 1e30 Total time granularity sep= 9999-12-31T23:59:59Z -009999-01-02";

fn samples() -> Vec<Vec<u8>> {
    let texts = [
        CLEAN,
        PROMETHEUS,
        GNOCCHI,
        CLOUDWATCH,
        m::GOOGLE,
        m::GOOGLE_QUERY,
        m::AZURE,
        m::AZURE_TABLE,
        m::DATADOG,
        m::DATADOG_V2,
        m::ZABBIX,
        m::ZABBIX_TEXT,
        m::RRD_FETCH,
        m::RRD_JSON,
        m::RRD_XML,
        m::PROMTOOL,
        "time,itemid,n_total\n1710410400,7,9\n1710410401,8,1\n1710410700,7,0\n1710410701,8,2\n1710411000,7,11\n1710411001,8,X",
        "Title\nDatum;Zeit;a;b\n13.03.24;23:55;1.234,5;3 %\n14.03.24;00:00;2;4 %\nTotal;;3;7",
        "Series,Time,Value\na,3/14/24 1:00 PM EST,1 KiB\nb,3/14/24 1:00 PM EST,2 B\n\
            a,3/14/24 2:00 PM EST,3 B\nb,3/14/24 2:00 PM EST,4 MB",
        "Field\t1710410400\t1710410700\t1710411000\nweb_total\t1\t2\t3\ndb\t5\t6\t7",
        r#"[{"target": "a", "datapoints": [[NaN, 1710410400], [2, 1710410700]]},
            {"columns": ["time", "b"], "values": [[1710410400, 1], [1710410700, 2]]},
            {"schema": {"fields": [{"name": "t"}, {}]}, "data": {"values": [[1710410400], [1]]}}]"#,
        "t|v\nThu, 14 Mar 2024 22:05:00 GMT+0100 (CET)|1e3\n45365.92|1'000",
    ];
    let packed = [workbook(), gzip(CLEAN.as_bytes())];
    let nested = nested::FILES.map(|(file, _)| nested::timed(file));
    let times = times::files().into_iter().map(|(file, _)| file);
    let made =
        logs::logs().into_iter().chain(nested).chain(times).chain([three_gpp::periods().concat()]);
    texts.into_iter().map(Vec::from).chain(made.map(Vec::from)).chain(packed).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_history_is_read_back_in_any_style_and_order(
        first_minute in 16_000_000..34_000_000_i64,
        rows in prop::collection::vec(-1_000_000..1_000_000, 2..20)
            .prop_map(|cents| (0_i64..).zip(cents).collect::<Vec<(_, i32)>>())
            .prop_shuffle(),
        style in select(&TIME_STYLES[..]),
        separator in select(&[",", ";", "\t", "|"][..]),
        mark in select(&[".", ","][..]),
        title in select(&["", "Calls, by region\n\n"][..]),
    ) {
        let time = |row: i64| Timestamp::from_second(60 * (first_minute + 5 * row)).unwrap();
        let quoted = |cell: String| if cell.contains(separator) { format!("\"{cell}\"") } else { cell };
        let mut text = format!("{title}when{separator}demand\n");
        for &(row, cents) in &rows {
            let cells = [time(row).strftime(style).to_string(), format!("{:.2}", f64::from(cents) / 100.0).replace('.', mark)];
            text += &(cells.map(quoted).join(separator) + "\n");
        }
        let (table, mut rows) = (table(&text), rows);
        rows.sort_unstable();
        let (times, readings): (Vec<_>, Vec<_>) =
            rows.into_iter().map(|(row, cents)| (time(row), Some(f64::from(cents) / 100.0))).unzip();
        prop_assert_eq!((table.times(), values(&table)), (&times[..], readings), "{}", text);
    }

    #[test]
    fn a_damaged_file_is_refused_or_gives_finite_readings_in_order(
        samples in Just(samples()),
        options in select(vec![Options::default(), logs::counting(1440), logs::counting(5)]),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, select(SCRAPS.split(' ').collect::<Vec<_>>())), 1..5),
    ) {
        for mut bytes in samples {
            for (at, lost, scrap) in &edits {
                let at = at.index(bytes.len());
                bytes.splice(at..bytes.len().min(at + lost), scrap.bytes());
            }
            let Ok(table) = parse(&bytes, &options) else { continue };
            prop_assert!(table.times().is_sorted_by(|a, b| a < b));
            for column in table.columns() {
                let series = table.series(column);
                prop_assert!(series.readings().count() > 0 && series.readings().all(f64::is_finite));
            }
        }
    }
}
