//! 3GPP's performance measurements, which come one period to a file.

use super::*;

const TYPES: &str = r#"<measType p="2">fail</measType><measType p="1">att</measType>"#;

fn period(end: &str, types: &str, results: &str) -> String {
    format!(
        r#"<?xml version="1.0"?>
<measCollecFile xmlns="urn:example"><measData><managedElement localDn="ME=1"/>
<measInfo><granPeriod duration="PT900S" endTime="2024-03-14T{end}:00+01:00"/>{types}
<measValue measObjLdn="F=1">{results}</measValue></measInfo></measData></measCollecFile>
"#
    )
}

/// In the three forms that the standards have.
pub(super) fn periods() -> [String; 3] {
    let short = r#"<?xml version="1.0"?><!DOCTYPE mdc SYSTEM "MeasDataCollection.dtd"><mdc><md><neid><nedn>ME=1</nedn></neid>
        <mi><mts>20240314104500Z</mts><gp>900</gp><mt>att</mt><mt>fail</mt><mv><moid>F=1</moid><r>30</r><r>3</r></mv></mi></md></mdc>"#;
    [
        period("11:15", TYPES, r#"<r p="1">10</r><r p="2">1</r>"#),
        period("11:30", "<measTypes>att fail</measTypes>", "<measResults>20 NIL</measResults>"),
        short.to_owned(),
    ]
}

const EXPECTED: &str = "time;att{ME=1,F=1};fail{ME=1,F=1}\n2024-03-14 10:00;10;1\n2024-03-14 10:15;20;\n2024-03-14 10:30;30;3";

#[test]
fn periods_join_whether_they_are_appended_listed_or_in_a_folder() {
    assert_same(periods().concat(), EXPECTED);
    let folder = tempfile::tempdir().unwrap();
    let files = ["c.xml", "a.xml", "b.xml"].map(|name| folder.path().join(name));
    for (file, text) in files.iter().zip(periods()) {
        std::fs::write(file, formats::gzip(text.as_bytes())).unwrap();
    }
    std::fs::write(folder.path().join(".hidden"), "no history").unwrap();
    for paths in [&files[..], &[folder.path().to_owned()]] {
        let (found, expected) = (crate::read(paths, &Options::default()).unwrap(), table(EXPECTED));
        assert_eq!((found.times(), found.columns()), (expected.times(), expected.columns()));
    }

    std::fs::write(&files[1], &periods()[1][..200]).unwrap();
    let fault = crate::read(&[folder.path()], &Options::default()).unwrap_err().to_string();
    assert!(fault.contains("a.xml, it is not valid XML"), "{fault}");
}

#[test]
fn a_suspect_result_is_missing() {
    let suspect = period("12:00", TYPES, r#"<r p="1">9</r><suspect>true</suspect>"#);
    let table = table(periods().concat() + &suspect);
    assert_eq!(values(&table), [Some(10.0), Some(20.0), Some(30.0), None]);
    assert_notes(&table, "marked as suspect");
}

#[test]
fn one_of_too_many_counters_can_be_asked_for() {
    let names: Vec<_> = (0..2001).map(|at| format!("c{at}")).collect();
    let (types, results) = (
        format!("<measTypes>{}</measTypes>", names.join(" ")),
        format!("<measResults>{}</measResults>", "7 ".repeat(2001)),
    );
    let file = ["11:15", "11:30"].map(|end| period(end, &types, &results)).concat();
    assert_refused(&file, "name one counter with --column");
    let table = with(&file, &Options { column: Some("c5".to_owned()), ..Options::default() });
    assert_eq!(table.column("c5").unwrap().values, [Some(7.0); 2]);
}

#[test]
fn a_fault_is_named_with_its_line() {
    let first = &periods()[0];
    assert_refused(
        first.clone() + &period("25:61", TYPES, ""),
        "line 7: \"2024-03-14T25:61:00+01:00\" is not a time",
    );
    assert_refused(
        first.replace("p=\"2\">1", "p=\"3\">1"),
        "line 4: there are more results than counters",
    );
    assert_refused(
        first.replace("<measData>", &"<a b='/>'>".repeat(100_000)),
        "nested more than 64 deep",
    );
}
