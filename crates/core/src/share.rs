//! A share, as people write it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A part of a whole, which is 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Share(pub f64);

/// Text that is no share.
#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a share: write a percentage such as 99.9%, or a fraction such as 0.999")]
pub struct BadShare(String);

impl FromStr for Share {
    type Err = BadShare;

    /// Without its sign, 25 could be a percentage or a multiple, and is refused.
    fn from_str(text: &str) -> Result<Self, BadShare> {
        let share = match text.trim().strip_suffix('%') {
            // Moving the point gives the nearest number, which dividing by 100 may miss.
            Some(percent) => format!("{}e-2", percent.trim()).parse().ok(),
            None => text.trim().parse().ok().filter(|&fraction| fraction <= 1.0),
        };
        let share = share.filter(|share| (0.0..f64::INFINITY).contains(share));
        share.map(Self).ok_or_else(|| BadShare(text.to_owned()))
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", (self.0 * 1e8).round() / 1e6)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_and_a_fraction_are_the_same_share() {
        for text in ["99.999%", " 99.999 % ", "0.99999"] {
            let share: Share = text.parse().unwrap();
            assert_eq!((share, share.to_string().as_str()), (Share(0.99999), "99.999%"));
        }
        for text in ["99.9", "-1%", "nan", "inf%", "%", ""] {
            assert!(text.parse::<Share>().is_err(), "{text}");
        }
    }
}
