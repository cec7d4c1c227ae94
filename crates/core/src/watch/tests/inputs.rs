use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn one_spike_in_a_flat_series_is_one_incident_by_every_method() {
    for method in Method::ALL {
        for (flat, spike) in [(0.0, 50.0), (0.1, 50.0), (-7.0, 50.0), (1e-20, 1e30)] {
            for at in [200, 500] {
                let mut watch = watch(BOTH_LEVELS, method);
                let value = |row| Some(if row == at { spike } else { flat });
                let events: Vec<_> =
                    (0..4 * DAY).flat_map(|row| feed(&mut watch, row, &[value(row); 2])).collect();
                let began = |event: &&Event| matches!(event, Event::Began(_));
                assert_eq!(events.iter().filter(began).count(), 1, "{method} {flat}: {events:?}");
                assert!(matches!(&events[0], Event::Began(began) if began.kind == Kind::BothUp));
            }
        }
    }
}

#[test]
fn the_saved_state_stays_small() {
    for method in Method::ALL {
        let mut watch = watch(&[Role::Service], method);
        (0..60 * DAY).for_each(|row| drop(feed(&mut watch, row, &[Some(daily(row) + row as f64)])));
        let bytes = postcard::to_stdvec(&watch).unwrap().len();
        assert!(bytes < 20_000, "{method}: {bytes}");
    }
}

fn reading() -> impl Strategy<Value = Option<f64>> {
    let odd = prop::sample::select(vec![0.0, 1e30, -1e30, 5e-324, f64::NAN, f64::INFINITY]);
    prop::option::weighted(0.9, prop_oneof![200 => -1.0..1.0, 1 => odd, 1 => any::<f64>()])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_rows_give_alternating_finite_events_that_a_restart_does_not_change(
        method in prop::sample::select(&Method::ALL),
        rows in prop::collection::vec((0..4_usize, [reading(), reading(), reading()]), 900),
        restart in 0..900_usize,
    ) {
        let mut steady = watch(&[Role::Resource, Role::Service, Role::Plain], method);
        let (mut restarted, mut row, mut open) = (steady.clone(), 0, None);
        for (at, (slots_later, values)) in rows.into_iter().enumerate() {
            if at == restart {
                restarted = postcard::from_bytes(&postcard::to_stdvec(&steady).unwrap()).unwrap();
            }
            row += slots_later;
            let events = feed(&mut steady, row, &values);
            prop_assert_eq!(&feed(&mut restarted, row, &values), &events);
            for event in events {
                // JSON has no NaN or infinity, so neither would come back.
                let json = serde_json::to_string(&event).unwrap();
                prop_assert_eq!(&serde_json::from_str::<Event>(&json).unwrap(), &event);
                match event {
                    Event::Began(began) => {
                        prop_assert!(!began.evidence.is_empty());
                        prop_assert_eq!(open.replace(began), None);
                    }
                    Event::Ended(end) => prop_assert_eq!(open.take(), Some(end.notification)),
                }
            }
            prop_assert_eq!(steady.open(), open.as_ref());
        }
    }
}
