//! How much today's readings are like each past day, and the expected day that those weights give.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{PastDay, PastDays};
use crate::policy::tideline::averages::{Averages, Rates, SPANS};
use crate::policy::tideline::demand::profile::{Profile, SimilarDays, Sums};

/// A day with this share of all the weight is alone, unless the calendar vouches for it.
const LONE: f32 = 0.7;
/// The average of the excess that stands for a day's level so far.
const LAST_HOURS: usize = 3;

/// How the latest readings compare with a past day's at the same times.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct RecentFit {
    pub(super) excess: Averages,
    misfit: f32,
}

impl RecentFit {
    pub(super) const NONE: Self = Self { excess: Averages([0.0; SPANS]), misfit: 0.0 };
}

impl PastDays {
    /// Compares `level` with each past day, or with `usual` where a day has a gap.
    pub(crate) fn compare(&mut self, bin: usize, level: f32, usual: f32, rates: &Rates) {
        let ended = self.days.len().saturating_sub(1);
        for past in self.days.iter_mut().take(ended) {
            let (then, recent_fit) = (past.levels(0).at(bin), &mut past.recent_fit);
            let known = !then.is_nan();
            let excess = level - if known { then } else { usual };
            recent_fit.excess.add(excess, rates);
            if known {
                recent_fit.misfit += rates.misfit * (excess * excess - recent_fit.misfit);
            }
        }
    }

    pub(super) fn likest_so_far(&self) -> Option<&RecentFit> {
        let ended = self.days.iter().take(self.days.len().saturating_sub(1));
        ended.map(|past| &past.recent_fit).min_by(|a, b| a.misfit.total_cmp(&b.misfit))
    }

    /// How the latest readings compare with what led up to each day, if it is to be tomorrow.
    /// A day whose eve is not kept starts as the likest does.
    pub(super) fn fits_of_eves(&self) -> impl Iterator<Item = RecentFit> {
        let likest = *self.likest_so_far().unwrap_or(&RecentFit::NONE);
        let eves = [None].into_iter().chain(self.days.iter().map(Some));
        self.days.iter().zip(eves).map(move |(past, eve)| match eve {
            // It has been brought to the present level.
            _ if past.day_weight[1].moved.is_some() => {
                RecentFit { misfit: likest.misfit, ..RecentFit::NONE }
            }
            Some(eve) if eve.day.date.tomorrow().ok() == Some(past.day.date) => eve.recent_fit,
            _ => likest,
        })
    }

    /// Each day that counts for today (0) or tomorrow (1), with its recent_fit and its weight.
    fn weights(&self, ahead: usize) -> Vec<(&PastDay, RecentFit, f32)> {
        let least = self.likest_so_far().map_or(0.0, |likest| likest.misfit) + 1e-4;
        let weight = |past: &PastDay, recent_fit: RecentFit| {
            let fit = (least / (recent_fit.misfit + 1e-4)).min(1.0);
            past.day_weight[ahead].weight * fit.max(1e-6)
        };
        let weighed = |(past, recent_fit)| (past, recent_fit, weight(past, recent_fit));
        if ahead == 0 {
            let ended = self.days.range(..self.days.len().saturating_sub(1));
            ended.map(|past| (past, past.recent_fit)).map(weighed).collect()
        } else {
            self.days.iter().zip(self.fits_of_eves()).map(weighed).collect()
        }
    }

    /// How far the latest readings lie above the expected day.
    pub(crate) fn excess(&self) -> Averages {
        excess(&self.weights(0))
    }

    /// The same over the day that the calendar alone would expect. A past day with a surge like
    /// today's soon takes all the weight, and [`Self::excess`] then no longer shows that surge.
    pub(crate) fn excess_over_calendar(&self) -> Averages {
        let ended = self.days.range(..self.days.len().saturating_sub(1));
        Averages::mean(ended.map(|past| (&past.recent_fit.excess, past.day_weight[0].weight)))
    }

    /// The bins from `first` until `end`, which may lie in tomorrow. `level` stands in if no day
    /// has the first, and `noise` is the usual error of a forecast.
    pub(crate) fn profile(&self, first: usize, end: usize, level: f32, noise: f32) -> Profile {
        let mut weights = self.weights(0);
        let (total, most) = weights
            .iter()
            .fold((0.0, 0.0), |(total, most), &(.., weight)| (total + weight, weight.max(most)));
        let is_lone = most > LONE * total && self.vouched == [false; 2];
        let (mut profile, excess) = (Profile::new(is_lone), excess(&weights).0[LAST_HOURS]);
        for ahead in 0..=usize::from(end > self.bins.count) {
            let midnight = ahead * self.bins.count;
            let bins = first.max(midnight) - midnight..(end - midnight).min(self.bins.count);
            let mut all = Sums::new(bins.len());
            let mut similar = SimilarDays {
                sums: Sums::new(bins.len()),
                vouched: self.vouched[ahead].into(),
                fit: 0.0,
            };
            if ahead > 0 {
                weights = self.weights(ahead);
            }
            for &(past, recent_fit, weight) in &weights {
                all.add(past.levels(ahead).within(bins.clone()), 0.0, weight);
                if past.day_weight[ahead].is_close {
                    similar.fit = similar.fit.max(weight / past.day_weight[ahead].weight);
                    // Only what sets such a day apart from here on counts, and not its level so far.
                    similar.sums.add(
                        past.levels(ahead).within(bins.clone()),
                        recent_fit.excess.0[LAST_HOURS] - excess,
                        1.0,
                    );
                }
            }
            profile.extend(&all, &similar, level, noise);
        }
        profile
    }

    /// The past day that counts most today.
    pub(crate) fn likest(&self) -> Option<Date> {
        let likest = self.weights(0).into_iter().max_by(|a, b| a.2.total_cmp(&b.2));
        likest.map(|(past, ..)| past.day.date)
    }
}

fn excess(weights: &[(&PastDay, RecentFit, f32)]) -> Averages {
    Averages::mean(weights.iter().map(|(_, recent_fit, weight)| (&recent_fit.excess, *weight)))
}
