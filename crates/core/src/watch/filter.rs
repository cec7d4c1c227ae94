//! The notification filter: which changes matter, given how full the service is (Benmakrelouf, 3.8).

use super::{Effect, Kind, Priority};

/// The share of capacity below which resources are wasted.
const IDLE: f64 = 0.25;
/// The share of capacity above which the service is at risk.
pub(super) const FULL: f64 = 0.8;
/// Use is near a limit when their rounded ratio is below this.
const TOLERANCE: f64 = 2.0;

/// What is known about a change beside its type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Circumstances {
    /// Use as a share of capacity.
    pub(super) load: Option<f64>,
    /// Whether the change is a large deviation, or a repeat of a recent one.
    pub(super) marked: bool,
}

impl Circumstances {
    pub(super) fn judge(self, kind: Kind) -> (Priority, Effect) {
        let pressed = self.raises(self.load.map(|load| FULL / load.max(f64::MIN_POSITIVE)));
        let idle = self.raises(self.load.map(|load| load / IDLE));
        match kind {
            Kind::BothUp => (Priority::High, Effect::Allocate),
            Kind::BothDown => (Priority::High, Effect::Release),
            Kind::ResourceUpServiceDown
            | Kind::ResourceDownServiceUp
            | Kind::ResourceDown
            | Kind::ResourceUp => (Priority::High, Effect::Freeze),
            Kind::ServiceDown if idle => (Priority::High, Effect::Freeze),
            Kind::ServiceDown => (Priority::Low, Effect::Freeze),
            Kind::ServiceUp | Kind::DemandUp if pressed => (Priority::High, Effect::Allocate),
            Kind::DemandDown if idle => (Priority::High, Effect::Release),
            Kind::ServiceUp
            | Kind::DemandUp
            | Kind::DemandDown
            | Kind::Periodic
            | Kind::Unusual => (Priority::Low, Effect::None),
        }
    }

    /// Whether a low priority is raised, with use a factor of `room` short of a limit.
    fn raises(self, room: Option<f64>) -> bool {
        room.map_or(self.marked, |room| room <= 1.0 || (self.marked && room.round() < TOLERANCE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn effect(kind: Kind, cores_used: f64, marked: bool) -> Effect {
        Circumstances { load: Some(cores_used / 3.0), marked }.judge(kind).1
    }

    #[test]
    fn three_cores_have_their_limits_at_0_75_and_2_4() {
        assert_eq!(effect(Kind::ServiceUp, 2.41, false), Effect::Allocate);
        assert_eq!(effect(Kind::ServiceUp, 2.39, false), Effect::None);
        assert_eq!(effect(Kind::DemandDown, 0.74, false), Effect::Release);
        assert_eq!(effect(Kind::DemandDown, 0.76, false), Effect::None);
    }

    #[test]
    fn a_marked_change_counts_near_a_limit_and_not_far_from_it() {
        assert_eq!(effect(Kind::ServiceUp, 1.61, true), Effect::Allocate);
        assert_eq!(effect(Kind::ServiceUp, 1.59, true), Effect::None);
        assert_eq!(effect(Kind::ServiceUp, -1.0, true), Effect::None);
        assert_eq!(effect(Kind::DemandDown, 1.12, true), Effect::Release);
        assert_eq!(effect(Kind::DemandDown, 1.13, true), Effect::None);
    }

    #[test]
    fn without_a_capacity_only_a_marked_change_counts() {
        let judge = |marked| Circumstances { load: None, marked }.judge(Kind::DemandUp);
        assert_eq!(judge(true), (Priority::High, Effect::Allocate));
        assert_eq!(judge(false), (Priority::Low, Effect::None));
    }
}
