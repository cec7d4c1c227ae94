use std::time::Duration;

use crate::testing::{Rig, settings};
use crate::{Reading, Settings};

#[test]
fn with_slots_of_seconds_and_no_history_it_follows_a_rise_and_a_fall() {
    for (seconds, boot) in [(5, 10), (15, 30), (10, 300)] {
        let (capacity_per_instance, boot_time) = (0.7, Duration::from_secs(boot));
        let mut rig = Rig::new(Settings { capacity_per_instance, boot_time, ..settings(seconds) });
        rig.run([0.02; 10]);
        assert_eq!(rig.size, 1);
        let busy = rig.run([2.0, 1.97, 2.02].repeat(10));
        assert!(busy.iter().all(|decision| (3..=4).contains(&decision.size)), "{busy:?}");
        rig.run(vec![0.02; 135 / seconds as usize]);
        assert_eq!(rig.size, 1);
    }
}

#[test]
fn what_is_learned_fits_in_120_kilobytes() {
    for seconds in [60, 300] {
        let mut rig = Rig::new(settings(seconds));
        for (count, slot) in rig.now.until(rig.now + 56 * 86_400 / seconds as usize).enumerate() {
            rig.controller.observe(slot, Some(Reading::Exact(10.0 + (count as f64).sin())));
        }
        let bytes = postcard::to_stdvec(&rig.controller).unwrap().len();
        assert!(bytes < 120_000, "{bytes}");
    }
}
