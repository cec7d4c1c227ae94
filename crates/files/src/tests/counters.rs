//! Counters become rates, and gauges stay as they are.

use super::*;

/// An uneven rate per second for each five minutes.
fn rates() -> impl Iterator<Item = f64> {
    (0..100).map(|row| f64::from(10 + row * 7 % 9))
}

/// The count at the end of each five minutes. It restarts at the beginning of row 60.
fn counts() -> Vec<f64> {
    let count = |total: &mut f64, (row, rate): (usize, f64)| {
        *total = 300.0 * rate + if row == 60 { 0.0 } else { *total };
        Some(*total)
    };
    rates().enumerate().scan(1e6, count).collect()
}

#[test]
fn a_counter_is_read_as_its_rate_across_a_reset() {
    let expected: Vec<_> = [None].into_iter().chain(rates().skip(1).map(Some)).collect();
    for name in ["http_requests_total", "value"] {
        let table = table(column(name, counts()));
        assert_eq!(values(&table), expected);
        assert_notes(&table, "(resets: 1); --counter no");
    }
}

#[test]
fn days_of_a_nearly_steady_rate_are_a_counter_too() {
    let counts = (0..600).map(|row| 3000 * row + row * row % 7 * 30);
    assert_eq!(values(&table(column("requests", counts)))[1..3], [Some(10.1), Some(10.3)]);
}

#[test]
fn a_gauge_that_climbs_is_not_a_counter() {
    let ramp: Vec<_> = (0..100).map(|row| f64::from(row) * 2.5).collect();
    let morning: Vec<_> = (0..100).map(|row| 2.0 - (f64::from(row) / 32.0).cos()).collect();
    for (name, gauge) in [("value", ramp), ("value", morning), ("memory_used", counts())] {
        let table = table(column(name, &gauge));
        assert_eq!(values(&table), gauge.into_iter().map(Some).collect::<Vec<_>>());
        assert_notes(&table, "pass --counter yes");
    }
}

#[test]
fn the_flag_overrules_the_judgement() {
    let told = |answer| Options { counter: Some(answer), ..Options::default() };
    assert_eq!(values(&with(column("v", [0, 600]), &told(true))), [None, Some(2.0)]);
    assert_eq!(values(&with(column("v", counts()), &told(false)))[0], Some(1_003_000.0));
}

#[test]
fn a_dip_is_a_gap_and_the_comeback_is_no_work() {
    for (name, low) in
        [("requests_total", 0), ("Requests Total", -1), ("requests_total", 900_020_000)]
    {
        let count = |row: i64| if (9..11).contains(&row) { low } else { 900_000_000 + 3000 * row };
        let table = table(column(name, (0..20).map(count)));
        let expected: Vec<_> =
            (0..20).map(|row| (![0, 9, 10].contains(&row)).then_some(10.0)).collect();
        assert_eq!(values(&table), expected);
        assert_notes(&table, "dips and comes back (1 in all)");
    }
}

#[test]
fn a_gauge_under_a_growing_load_is_not_a_counter_however_unevenly_it_climbs() {
    let climb =
        |from: f64| rates().scan(from, |level, rise| Some(std::mem::replace(level, *level + rise)));
    for (name, from) in [("value", 800.0), ("95%", 1e6), ("p99", 1e6)] {
        assert_eq!(values(&table(column(name, climb(from))))[0], Some(from), "{name}");
    }
    assert_eq!(values(&table(column("value", climb(1e6))))[0], None);
}
