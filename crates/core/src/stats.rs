//! Summaries of a handful of numbers. Each gives `None` when there are too few.

/// The arithmetic mean.
pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The sample standard deviation.
pub fn deviation(values: &[f64]) -> Option<f64> {
    let mean = mean(values.iter().copied())?;
    let squares: f64 = values.iter().map(|x| (x - mean).powi(2)).sum();
    (values.len() > 1).then(|| (squares / (values.len() - 1) as f64).sqrt())
}

/// The value below which `share` of the values lie, interpolated. Reorders `values`.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = share.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
    Some(low + rank.fract() * (high - low))
}

/// The middle value. Reorders `values`.
pub fn median(values: &mut [f64]) -> Option<f64> {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worked_example() {
        let mut values = [9.0, 1.0, 3.0, 7.0];
        assert_eq!(mean(values), Some(5.0));
        assert_eq!(deviation(&values), Some((40.0_f64 / 3.0).sqrt()));
        assert_eq!(median(&mut values), Some(5.0));
        assert_eq!(quantile(&mut values, 0.25), Some(2.5));
        assert_eq!(quantile(&mut values, 1.0), Some(9.0));
    }

    #[test]
    fn too_few_values_give_nothing() {
        assert_eq!((mean([]), deviation(&[1.0]), median(&mut [])), (None, None, None));
    }
}
