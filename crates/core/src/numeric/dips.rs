//! A counter that falls has either restarted, or has dipped: an exporter answered 0, or one part of
//! a sum was absent. A dip shows when the counter leaps back, and that leap is no work.

use std::ops::Range;

/// A comeback is a rise of more than this many times the last one before the fall.
const LEAP: f64 = 2.0;

/// Which readings lie within a dip. Each is a second, and the count then.
pub fn find(readings: &[(f64, f64)]) -> Vec<Range<usize>> {
    let (mut dips, mut usual) = (Vec::new(), 0.0);
    // Each fall that has not been made up: where it was, and the count and the rate before it.
    let mut falls: Vec<(usize, f64, f64)> = Vec::new();
    for (at, pair) in (1..).zip(readings.windows(2)) {
        let ((earlier, from), (second, to)) = (pair[0], pair[1]);
        let rate = (to - from) / (second - earlier);
        if to < from {
            falls.push((at, from, usual));
            continue;
        }
        let made_up = std::iter::from_fn(|| falls.pop_if(|(_, before, _)| *before <= to));
        let leapt = made_up.filter(|&(fell, before, usual)| {
            rate > LEAP * usual && to - from >= (before - readings[fell].1) / 2.0
        });
        match leapt.last() {
            Some((fell, ..)) => {
                while dips.pop_if(|inner: &mut Range<usize>| inner.start >= fell).is_some() {}
                dips.push(fell..at);
            }
            None => usual = rate,
        }
    }
    dips
}

#[cfg(test)]
mod tests {
    fn dips(counts: &[u32]) -> Vec<(usize, usize)> {
        let readings: Vec<_> =
            (0..).zip(counts).map(|(at, &count)| (f64::from(at), f64::from(count))).collect();
        super::find(&readings).into_iter().map(|dip| (dip.start, dip.end)).collect()
    }

    #[test]
    fn a_dip_ends_with_a_leap_and_a_restart_does_not() {
        assert_eq!(dips(&[900, 910, 0, 930, 940]), [(2, 3)]);
        assert_eq!(dips(&[900, 910, 500, 505, 0, 515, 960]), [(2, 6)]);
        assert_eq!(dips(&[900, 910, 5, 15, 0, 35, 45]), [(4, 5)]);
        assert_eq!(dips(&[10, 20, 30, 8, 19, 29, 41, 50]), []);
    }
}
