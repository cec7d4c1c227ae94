use std::collections::BTreeMap;
use std::time::Duration;

use jiff::tz::TimeZone;

use super::*;
use crate::time::{Clock, Slot};

/// The row and the metric of everything that `method` finds.
fn outliers(method: Method, rows: &[Vec<Option<f64>>]) -> Vec<(usize, usize)> {
    let clock = Clock { grid: Grid::new(Duration::from_mins(5)).unwrap(), zone: TimeZone::UTC };
    let mut detector = Detector::new(method, rows[0].len(), clock.grid);
    let mut found = Vec::new();
    for (row, values) in rows.iter().enumerate() {
        let findings = detector.observe(clock.local(Slot(0) + row), values);
        found.extend(findings.iter().map(|finding| (row, finding.metric)));
    }
    found.sort_unstable();
    found
}

#[derive(Deserialize)]
struct Reference {
    rows: Vec<Vec<Option<f64>>>,
    outliers: BTreeMap<String, Vec<(usize, usize)>>,
}

fn reference() -> Reference {
    serde_json::from_str(include_str!("../../../reference/detectors.json")).unwrap()
}

#[test]
fn each_paper_detector_finds_what_scipy_finds() {
    let reference = reference();
    for method in &Method::ALL[1..] {
        let expected = &reference.outliers[method.name()];
        assert!(expected.len() > 5, "{method}");
        assert_eq!(&outliers(*method, &reference.rows), expected, "{method}");
    }
}

#[test]
fn flat_duplicated_and_absent_metrics_leave_the_ellipse_as_it_is() {
    let beside = |others: fn(Option<f64>) -> [Option<f64>; 3]| {
        let with_others = |row: &Vec<_>| [&row[..1], &others(row[0])].concat();
        let rows: Vec<_> = reference().rows.iter().map(with_others).collect();
        let found = outliers(Method::Mahalanobis, &rows);
        found.into_iter().filter(|&(_, metric)| metric == 0).collect::<Vec<_>>()
    };
    let among_flat = beside(|_| [Some(0.1), Some(0.0), None]);
    assert!(among_flat.len() > 3);
    assert_eq!(beside(|value| [value, value.map(|value| 5.0 - 1e9 * value), None]), among_flat);
}

#[test]
fn a_row_off_a_perfect_correlation_is_outside_the_ellipse() {
    let mut rows: Vec<_> = (0..100).map(|row| vec![Some(f64::from(row % 10)); 2]).collect();
    rows.push(vec![Some(4.0), Some(5.0)]);
    assert_eq!(outliers(Method::Mahalanobis, &rows), [(100, 0), (100, 1)]);
}

#[test]
fn no_finding_depends_on_the_unit() {
    let rows = reference().rows;
    for factor in [2.0_f64.powi(-80), 2.0_f64.powi(80)] {
        let scale = |row: &Vec<Option<f64>>| row.iter().map(|v| v.map(|v| v * factor)).collect();
        let scaled: Vec<_> = rows.iter().map(scale).collect();
        for method in Method::ALL {
            assert_eq!(outliers(method, &scaled), outliers(method, &rows), "{method}");
        }
    }
}
