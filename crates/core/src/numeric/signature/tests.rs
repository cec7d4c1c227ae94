use super::*;

/// The cluster of the paper's Example III.1.
const EXAMPLE: [[u8; 15]; 3] = [
    [5, 5, 4, 4, 6, 3, 7, 8, 9, 6, 3, 3, 1, 1, 1],
    [4, 3, 1, 1, 4, 2, 8, 5, 6, 2, 6, 5, 9, 8, 9],
    [3, 4, 5, 6, 6, 5, 6, 3, 4, 4, 2, 2, 7, 6, 9],
];
const PEAK: usize = 0;

#[test]
fn the_footprints_of_the_papers_example() {
    let footprints = EXAMPLE.map(|series| {
        let mut footprint = [0; 15];
        let signature = Move::signature(&series.map(f64::from));
        for (span, number) in PATTERNS[PEAK].occurrences(&signature).zip(1..) {
            footprint[span].fill(number);
        }
        footprint
    });
    let printed = [
        [0, 0, 0, 0, 1, 0, 2, 2, 2, 2, 2, 2, 0, 0, 0],
        [0, 0, 0, 0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 0],
        [0, 1, 1, 1, 1, 0, 2, 0, 3, 3, 0, 0, 4, 0, 0],
    ];
    assert_eq!(footprints, printed);
}

#[test]
fn the_ranges_of_the_papers_example() {
    let group = EXAMPLE.map(|series| series.map(f64::from));
    let measures = [Measure::Count, Measure::Widest, Measure::TotalWidth];
    let learned = Constraints::learn(group.iter().map(|series| &series[..]), &measures, usize::MAX);
    let ranges = measures.map(|measure| {
        let found = learned.0.iter().find(|c| c.pattern == PEAK && c.measure == measure).unwrap();
        (found.range.least, found.range.most)
    });
    assert_eq!(ranges, [(2.0, 5.0), (1.0, 6.0), (5.0, 8.0)]);
    assert_eq!(group.map(|series| learned.violation(&series)), [0.0; 3]);
    assert!(learned.violation(&[1.0; 15]) > 0.0);
}

#[test]
fn every_automaton_finds_what_its_regular_expression_does() {
    #[derive(serde::Deserialize)]
    struct Case {
        series: Vec<f64>,
        counts: Vec<f64>,
        total_widths: Vec<f64>,
    }
    let stored = include_str!("../../../reference/patterns.json");
    for case in serde_json::from_str::<Vec<Case>>(stored).unwrap() {
        let measured = |measure: Measure| features(&case.series).map(|f| f[measure as usize]);
        assert_eq!(measured(Measure::Count)[..], case.counts, "{:?}", case.series);
        assert_eq!(measured(Measure::TotalWidth)[..], case.total_widths, "{:?}", case.series);
    }
}
