//! The largest of the last few values.

use std::collections::VecDeque;

pub(super) struct Peak<T> {
    width: usize,
    count: usize,
    /// The values that no later one exceeds, each with its number.
    candidates: VecDeque<(usize, T)>,
}

impl<T: Ord + Copy> Peak<T> {
    pub(super) fn new(width: usize) -> Self {
        Self { width, count: 0, candidates: VecDeque::new() }
    }

    /// Adds a value, and returns the largest in the window.
    pub(super) fn push(&mut self, value: T) -> T {
        self.count += 1;
        while self.candidates.pop_back_if(|(_, last)| *last <= value).is_some() {}
        self.candidates.pop_front_if(|(number, _)| *number + self.width <= self.count);
        self.candidates.push_back((self.count, value));
        self.candidates[0].1
    }
}
