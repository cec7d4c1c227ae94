//! Controllers that an earlier build saved, in `crates/core/fixtures`. A part whose version is
//! unchanged must still be read, and must mean what this build would have learned.
//!
//! After raising a version, run this test with `UPDATE_FIXTURES=1`. That replaces only the parts
//! whose version is new.

use std::ops::Range;
use std::path::Path;

use crate::capacity::Running;
use crate::testing::{monday, office_day, settings, watching_cpu, wobble};
use crate::{
    CapacitySource, Constraint, Controller, Decision, FurtherMetric, Limit, Measurements,
    Objective, PolicyName, Reading, SavedController, Settings, Share, Tuning, forecast, watch,
};

const LEARNED: usize = 9 * 24 + 5;

/// Between them, they have every policy, forecaster and detector.
fn cases() -> Vec<(String, Controller)> {
    let case = |name: &str, change: &dyn Fn(&mut Settings, &mut Tuning)| {
        let (mut settings, mut tuning) = (watching_cpu(settings(3600)), Tuning::default());
        // This detector keeps little, which keeps the files small.
        tuning.detector = watch::Method::ZScore;
        change(&mut settings, &mut tuning);
        (name.to_owned(), Controller::tuned(settings, tuning).unwrap())
    };
    let model = case("model", &|Settings { model, .. }, tuning| {
        (model.source, model.has_idle_use) = (CapacitySource::Assumed, true);
        model.objective = Some(Objective::new("latency", 0.5));
        model.further_metrics = vec![FurtherMetric::new("connections", 10.0)];
        tuning.served = Some(Share(0.999));
    });
    let policies = PolicyName::ALL.iter().zip(watch::Method::ALL.iter().cycle());
    let policies = policies.map(|(&policy, &detector)| {
        case(&format!("policy-{policy}"), &|settings, tuning| {
            (settings.policy, tuning.detector) = (policy, detector);
        })
    });
    // `auto` holds each of the others.
    let forecasters = [PolicyName::Tideline, PolicyName::AidOps].map(|policy| {
        let method = if policy == PolicyName::AidOps {
            forecast::Method::Ar
        } else {
            forecast::Method::Auto
        };
        case(&format!("{policy}-{method}"), &|settings, _| {
            (settings.policy, settings.forecaster) = (policy, Some(method));
        })
    });
    [model].into_iter().chain(policies).chain(forecasters).collect()
}

/// Shows it these hours. The sizes follow a fixed rule, so that a change in how they are chosen
/// changes nothing that is learned. Returns what it would have decided.
fn run(controller: &mut Controller, hours: Range<usize>) -> Vec<Decision> {
    let (first, day) = (monday(controller.settings()), office_day(12.0));
    let size_in = |hour: usize| day[hour % 24] as u32 + 2 + (hour / 48 % 3) as u32;
    let step = |hour: usize| {
        let (slot, size) = (first + hour, size_in(hour));
        let surge = if hour % 100 == 36 { 1.6 } else { 1.0 };
        let demand = day[hour % 24] * wobble(hour as i32) * surge + 0.1 * f64::from(size);
        let cpu = [Some(demand * wobble(3 * hour as i32))];
        let mut measured = Measurements::default();
        (measured.watched.values, measured.watched.serving) = (&cpu, Some(size));
        measured.running = Some(Running::new(size, size));
        measured.quality = Some(0.1 / (1.0 - demand / f64::from(size)).max(0.05));
        controller.observe_with(slot, Some(Reading::Exact(demand)), measured);
        for further in controller.further_metrics() {
            further.observe(slot, Some(Reading::Exact(9.0 * demand)));
        }
        let proposal = controller.propose(slot + 1, size);
        let forced = Constraint::exactly(size_in(hour + 1), Limit::Paused);
        let free = controller.constrain(&proposal, &[]);
        controller.commit(&controller.constrain(&proposal, &[forced]));
        free
    };
    hours.map(step).collect()
}

/// Puts the parts of `old` whose version is unchanged into `new`.
fn keep_unchanged(new: &mut SavedController, old: &SavedController) {
    for (name, part) in &mut new.parts {
        if let Some(kept) = old.parts.get(name).filter(|kept| kept.version == part.version) {
            part.clone_from(kept);
        }
    }
    for (name, further) in &mut new.further {
        old.further.get(name).into_iter().for_each(|old| keep_unchanged(further, old));
    }
}

#[test]
fn what_an_earlier_build_saved_is_read_and_means_the_same() {
    for (name, blank) in cases() {
        let (mut learned, mut restored) = (blank.clone(), blank);
        run(&mut learned, 0..LEARNED);
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("fixtures/{name}.bin"));
        let read = || Some(postcard::from_bytes(&std::fs::read(&path).ok()?).unwrap());
        if std::env::var_os("UPDATE_FIXTURES").is_some() {
            let mut new = learned.save();
            read().into_iter().for_each(|old| keep_unchanged(&mut new, &old));
            std::fs::write(&path, postcard::to_stdvec(&new).unwrap()).unwrap();
        }

        let advice =
            "raise the part's version in parts.rs, and run this test with UPDATE_FIXTURES=1";
        restored.restore(read().as_ref());
        let defects: Vec<_> = restored.with_further().map(|one| &one.defects).collect();
        assert!(!restored.needs_rebuilding(), "{name}: {defects:?}: {advice}");
        let [theirs, ours] = [&mut restored, &mut learned].map(|controller| {
            let decisions = run(controller, LEARNED..LEARNED + 48);
            let numbers = decisions.iter().flat_map(|decision| {
                let range = decision.expected.map(|range| [range.low, range.value, range.high]);
                let sizes = [decision.wanted.into(), decision.changes_left as f64];
                sizes.into_iter().chain(range.into_iter().flatten())
            });
            let capacity = controller.capacity();
            let learned = capacity.per_instance.into_iter().chain(capacity.idle_per_instance);
            let events = controller.take_events().len() as f64;
            numbers.chain(learned).chain([events]).collect::<Vec<_>>()
        });
        // Mathematical functions may round differently on another platform.
        let differs = theirs.iter().zip(&ours).find(|(a, b)| (*a - *b).abs() > 1e-3 * b.abs());
        assert_eq!((theirs.len(), differs), (ours.len(), None), "{name}: {advice}");
    }
}
