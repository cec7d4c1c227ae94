//! The patterns of the paper's Table I, each as the automaton of its regular expression.

use std::ops::Range;

/// How a value compares with the one before it.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Up,
    Level,
    Down,
}

impl Move {
    pub(super) fn signature(series: &[f64]) -> Vec<Self> {
        let between = |pair: &[f64]| match pair[0].partial_cmp(&pair[1]) {
            Some(std::cmp::Ordering::Less) => Self::Up,
            Some(std::cmp::Ordering::Greater) => Self::Down,
            _ => Self::Level,
        };
        series.windows(2).map(between).collect()
    }
}

/// No transition.
const X: u8 = u8::MAX;

pub(super) struct Pattern {
    /// From each state, where `<`, `=` and `>` lead. State 0 is the start.
    next: &'static [[u8; 3]],
    /// This state and all after it accept.
    accepts_from: u8,
    /// Whether the first and last value only frame an occurrence. Two can then share a move.
    framed: bool,
}

const fn whole(next: &'static [[u8; 3]], accepts_from: u8) -> Pattern {
    Pattern { next, accepts_from, framed: false }
}

const fn framed(next: &'static [[u8; 3]], accepts_from: u8) -> Pattern {
    Pattern { next, accepts_from, framed: true }
}

pub(super) const PATTERNS: [Pattern; 14] = [
    // Peak: <(=|<)*(>|=)*>
    framed(&[[1, X, X], [1, 1, 3], [X, 2, 3], [X, 2, 3]], 3),
    // Valley: >(=|>)*(<|=)*<
    framed(&[[X, X, 1], [3, 1, 1], [3, 2, X], [3, 2, X]], 3),
    // Increasing: <
    whole(&[[1, X, X], [X, X, X]], 1),
    // Increasing sequence: <(<|=)*<|<
    whole(&[[2, X, X], [2, 1, X], [2, 1, X]], 2),
    // Increasing terrace: <=+<
    framed(&[[1, X, X], [X, 2, X], [3, 2, X], [X, X, X]], 3),
    // Summit: (<|<(=|<)*<)(>|>(=|>)*>)
    framed(&[[1, X, X], [1, 2, 4], [1, 2, X], [X, 3, 4], [X, 3, 4]], 4),
    // Plateau: <=*>
    framed(&[[1, X, X], [X, 1, 2], [X, X, X]], 2),
    // Proper plateau: <=+>
    framed(&[[1, X, X], [X, 2, X], [X, 2, 3], [X, X, X]], 3),
    // Strictly increasing sequence: <+
    whole(&[[1, X, X], [1, X, X]], 1),
    // Strictly decreasing sequence: >+
    whole(&[[X, X, 1], [X, X, 1]], 1),
    // Inflexion: <(<|=)*>|>(>|=)*<
    framed(&[[1, X, 2], [1, 1, 3], [3, 2, 2], [X, X, X]], 3),
    // Steady: =
    whole(&[[X, 1, X], [X, X, X]], 1),
    // Steady sequence: =+
    whole(&[[X, 1, X], [X, 1, X]], 1),
    // Zigzag: (<>)+(<|<>)|(><)+(>|><)
    framed(&[[1, X, 2], [X, X, 3], [4, X, X], [5, X, X], [X, X, 6], [X, X, 6], [5, X, X]], 5),
];

impl Pattern {
    /// The values that each maximal occurrence covers: the pattern's footprint.
    pub(super) fn occurrences(&self, signature: &[Move]) -> impl Iterator<Item = Range<usize>> {
        let mut from = 0;
        std::iter::from_fn(move || {
            while from < signature.len() {
                let start = from;
                match self.longest_match(signature, start) {
                    Ok(end) if self.framed => {
                        from = end - 1;
                        return Some(start + 1..end);
                    }
                    Ok(end) => {
                        from = end;
                        return Some(start..end + 1);
                    }
                    // None of these patterns can start inside a failed attempt at itself.
                    Err(stop) => from = stop.max(start + 1),
                }
            }
            None
        })
    }

    /// Where the longest match from `start` ends, or else where the attempt stopped.
    fn longest_match(&self, signature: &[Move], start: usize) -> Result<usize, usize> {
        let (mut state, mut at, mut end) = (0, start, None);
        while let Some(&step) = signature.get(at) {
            state = self.next[usize::from(state)][step as usize];
            if state == X {
                break;
            }
            at += 1;
            if state >= self.accepts_from {
                end = Some(at);
            }
        }
        end.ok_or(at)
    }
}
