//! The signs that an error will be larger or smaller than usual, and what each weighs at first.

/// Declares each sign once, so that its value and its weights cannot fall out of step.
macro_rules! signs {
    ($($(#[$doc:meta])* $name:ident { ordinary: $ordinary:literal, burst: $burst:literal },)*) => {
        /// Each but the constant is a logarithm, of something over its usual value.
        pub(super) struct ErrorSigns {
            $($(#[$doc])* pub(super) $name: f32,)*
        }

        /// How many signs there are.
        pub(super) const SIGNS: usize = [$(stringify!($name)),*].len();
        /// What each sign adds to the logarithm of an ordinary error, before anything is learned.
        pub(super) const ORDINARY_PRIOR: [f32; SIGNS] = [$($ordinary),*];
        /// The same for a burst.
        pub(super) const BURST_PRIOR: [f32; SIGNS] = [$($burst),*];

        impl ErrorSigns {
            /// In the order of the priors.
            pub(super) fn values(self) -> [f32; SIGNS] {
                [$(self.$name),*]
            }
        }
    };
}

// `docs/policy.md` says how the weights were found.
signs! {
    /// Always 1.
    constant { ordinary: -0.15, burst: 0.21 },
    /// The errors of the last quarter of an hour.
    errors_of_last_minutes { ordinary: 0.05, burst: 0.07 },
    /// The errors of the last few hours.
    errors_of_last_hours { ordinary: 0.25, burst: -0.21 },
    /// The errors of about the last day.
    errors_of_last_day { ordinary: 0.2, burst: 0.18 },
    /// The errors at this time on past days.
    errors_at_this_time { ordinary: 0.35, burst: 0.18 },
    /// The under-estimates at this time on past days, of which the large ones count most.
    under_estimates_at_this_time { ordinary: 0.0, burst: 0.21 },
    /// The level that is forecast.
    level { ordinary: 0.15, burst: -0.1 },
    /// How much past days differ at this time.
    spread_of_past_days { ordinary: -0.15, burst: 0.11 },
    /// How far demand has just leapt above the expected day.
    surge { ordinary: 0.0, burst: 0.21 },
    /// The worst under-estimate of the last hours.
    worst_under_estimate { ordinary: 0.0, burst: 0.18 },
    /// How far the peak of the last hours lies above the forecast.
    recent_peak { ordinary: 0.0, burst: 0.53 },
    /// How steep the expected day is, since a rise may come early.
    slope { ordinary: 0.0, burst: 0.0 },
    /// How far demand has lately been below the expected day, to which it may return.
    lull { ordinary: 0.0, burst: 0.0 },
    /// How far the expected day stands out there, as it does for a regular job.
    regular_spike { ordinary: 0.0, burst: 0.0 },
}
