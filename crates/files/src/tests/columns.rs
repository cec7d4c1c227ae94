//! Which columns are readings, which tell series apart, and which one is used.

use super::*;

/// Eight rows five minutes apart, or sixteen if `cells` gives two lines.
fn rows(header: &str, cells: impl Fn(i64, i64) -> String) -> String {
    let row = |row: i64| cells(1_710_410_400 + 300 * row, 10 + row * row % 7) + "\n";
    format!("{header}\n{}", (0..8).map(row).collect::<String>())
}

fn measurement(table: &Table) -> &str {
    &table.measurement(&table.columns().iter().collect::<Vec<_>>()).unwrap().name
}

#[test]
fn the_default_is_never_a_constant_an_id_or_a_step() {
    for file in [
        rows("time,cores,calls", |t, v| format!("{t},4,{v}")),
        rows("time,requestId,calls", |t, v| format!("{t},{},{v}", t % 977)),
        rows("time,Step,calls", |t, v| format!("{t},{},{v}", t % 10_000 + v)),
        rows("time,sample,calls", |t, v| format!("{t},{},{v}", t / 300 % 1000)),
        rows("time,written,calls", |t, v| format!("{t},{},{v}", t + v)),
        rows("time,interval,calls", |t, v| format!("{t},{},0", 290 + v)),
    ] {
        assert_eq!(measurement(&table(&file)), "calls", "{file}");
    }
    for name in ["calls per hour", "latency_ns", "paid", "up{by=\"id\"}"] {
        assert_eq!(
            measurement(&table(rows(&format!("time;{name};other"), |t, v| format!("{t};{v};{v}")))),
            name
        );
    }
}

#[test]
fn a_column_that_tells_series_apart_splits_them() {
    for (file, expected) in [
        (rows("time,CPU,busy", |t, v| format!("{t},0,{v}\n{t},1,3")), ["0", "1"]),
        (rows("time,busy,hostid", |t, v| format!("{t},{v},7\n{},3,9", t + 2)), ["7", "9"]),
        (rows("time,host,busy", |t, v| format!("{t},a,{v}\n{},b,3", t + 40)), ["a", "b"]),
    ] {
        let table = table(file);
        assert_eq!((names(&table), table.times().len()), (expected.to_vec(), 8));
        assert_eq!(table.columns()[1].values, [Some(3.0); 8]);
    }
    let states =
        rows("time,state,busy", |t, v| format!("{t},{},{v}", if v > 11 { "warm" } else { "fine" }));
    assert_eq!(names(&table(states)), ["busy"]);
    let sized = rows("time,host,cores,busy", |t, v| format!("{t},a,2,{v}\n{t},b,4,3"));
    assert_eq!(names(&table(sized)), ["a cores", "a busy", "b cores", "b busy"]);
}

#[test]
fn tables_under_one_header_are_named_by_the_column_that_tells_them_apart() {
    let of = |host: &str, more: i64| {
        rows("name,tags,time,mean", |t, v| format!("http,host={host},{t},{}", v + more))
    };
    let named = table(of("a", 0) + &of("b", 100));
    assert_eq!(names(&named), ["host=a", "host=b"]);
    assert_eq!(named.columns()[1].values[0], Some(110.0));
    assert_eq!(names(&table(of("a", 0) + &of("a", 100))), ["http", "http (2)"]);
}

#[test]
fn text_refuses_only_the_column_that_is_asked_for() {
    let file = rows("time,calls,reply", |t, v| {
        format!("{t},{v},{}", if v == 14 { "timed out" } else { "200" })
    });
    assert_eq!(names(&table(&file)), ["calls"]);
    assert_notes(&table(&file), "column \"reply\" is left out, because of line 4");
    let asking = |name: &str| Options { column: Some(name.to_owned()), ..Options::default() };
    assert!(
        parse(file.as_bytes(), &asking("reply"))
            .unwrap_err()
            .to_string()
            .contains("is not a number")
    );

    let first =
        rows("time,calls,cpu", |t, v| format!("{t},{},{v}", if v == 14 { "many" } else { "3" }));
    assert_refused(&first, "\"many\" is not a number");
    assert_eq!(names(&with(&first, &asking("cpu"))), ["cpu"]);
}

#[test]
fn a_line_that_marks_an_event_is_left_out() {
    let sadf = |marker: &str| {
        let row = |t, v| {
            if t == 1_710_411_000 {
                format!("a;-1;{t};{marker}")
            } else {
                format!("a;300;{t};-1;{v};80")
            }
        };
        table(rows("# hostname;interval;timestamp;CPU;%user;%idle", row))
    };
    for table in [sadf("LINUX-RESTART\t(4 CPU)"), sadf("COM backup;starts;now;or;never")] {
        assert_eq!((measurement(&table), table.times().len()), ("%user", 7));
        assert_notes(&table, "marks an event and is left out (1 in all)");
    }
    let by_interface = rows("time;IFACE;in;out", |t, v| format!("{t};lo;{v};1\n{t};eth0;{v};2"))
        + "1710412800;LINUX-RESTART (4 CPU)";
    assert_eq!(names(&table(by_interface)), ["lo in", "lo out", "eth0 in", "eth0 out"]);
    assert_same(CLEAN.replace(",3\n", ",3\n2024-03-14T10:12:00Z,-- REBOOT --\n"), CLEAN);
}

#[test]
fn a_rare_negative_reading_can_be_taken_for_missing() {
    for (cells, missing) in [([5, 6, -1, 7, 5, 6, 8], 1), ([5, -6, -1, 7, 5, 6, 8], 0)] {
        let mut table = table(column("calls", cells));
        table.drop_rare_negatives();
        assert_eq!(
            (values(&table).iter().filter(|x| x.is_none()).count(), table.notes().len()),
            (missing, missing)
        );
    }
}
