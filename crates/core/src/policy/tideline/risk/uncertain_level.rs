//! A forecast level with the size of its error, and the demand that an error would mean.

/// What an error has beyond this many times its expected size is a burst.
pub(super) const KNEE: f32 = 1.2;
/// A forecast near the record or above it sets a new one at this multiple of itself.
const HEADROOM: f32 = 1.1;

/// A forecast of the root of demand, and the size of its error.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct UncertainLevel {
    pub(crate) level: f32,
    /// The expected size of an ordinary error.
    pub(crate) scale: f32,
    /// What stands for `scale` past the knee.
    pub(crate) burst: f32,
    /// The highest level of the last weeks.
    pub(crate) record: f32,
    /// The share of an error that counts beyond it. Otherwise a stormy hour would call for
    /// absurd sizes.
    pub(crate) past_record: f32,
}

impl UncertainLevel {
    /// The level past which only a share of an error counts.
    pub(super) fn top(self) -> f32 {
        self.record.max(HEADROOM * self.level)
    }

    /// The same with a higher level. Its errors grow with it, but to no more than twice their size.
    pub(crate) fn lifted(self, by: f32) -> Self {
        if by <= 0.0 {
            return self;
        }
        let factor = (1.0 + by / self.level).min(2.0);
        Self {
            level: self.level + by,
            scale: factor * self.scale,
            burst: factor * self.burst,
            ..self
        }
    }

    /// The demand, in instances, if the error is so many times its expected size.
    pub(crate) fn demand(self, error: f32) -> f32 {
        let past = (error - KNEE).max(0.0);
        let level = (self.level + (error - past) * self.scale + past * self.burst).max(0.0);
        (level - (1.0 - self.past_record) * (level - self.top()).max(0.0)).powi(2)
    }

    /// The error at which demand has this level.
    pub(super) fn error(self, level: f32) -> f32 {
        let past = (level - self.level - KNEE * self.scale).max(0.0);
        (level - self.level - past) / self.scale + past / self.burst
    }
}
