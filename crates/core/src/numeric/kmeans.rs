//! Lloyd's k-means, started from points that lie far apart, so that it needs no randomness.

const MOST_ROUNDS: usize = 50;

/// A group of similar points.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Cluster {
    /// The mean of the members.
    pub centre: Vec<f64>,
    /// The members' places in the list of points. Never empty.
    pub members: Vec<usize>,
}

/// Splits days into the five kinds of the constraints paper, or fewer while there are few days.
pub fn kinds_of_day(days: &[Vec<f64>]) -> Vec<Cluster> {
    cluster(days, (days.len() / 5).clamp(1, 5))
}

/// Splits points of one length into at most `count` clusters.
fn cluster(points: &[Vec<f64>], count: usize) -> Vec<Cluster> {
    let mut centres: Vec<_> = points.first().cloned().into_iter().collect();
    for _ in 1..count {
        let by_remoteness = points.iter().map(|point| (nearest(&centres, point).1, point));
        let farthest = by_remoteness.max_by(|a, b| a.0.total_cmp(&b.0));
        centres.extend(farthest.map(|(_, point)| point.clone()));
    }
    let mut groups = Vec::new();
    for _ in 0..MOST_ROUNDS {
        groups = vec![Vec::new(); centres.len()];
        for (at, point) in points.iter().enumerate() {
            groups[nearest(&centres, point).0].push(at);
        }
        groups.retain(|members| !members.is_empty());
        let moved: Vec<_> = groups.iter().map(|members| centre_of(points, members)).collect();
        if std::mem::replace(&mut centres, moved) == centres {
            break;
        }
    }
    centres.into_iter().zip(groups).map(|(centre, members)| Cluster { centre, members }).collect()
}

/// The place of the nearest centre, and the squared distance to it.
fn nearest(centres: &[Vec<f64>], point: &[f64]) -> (usize, f64) {
    let distance = |centre: &Vec<f64>| centre.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum();
    let distances = centres.iter().map(distance).enumerate();
    distances.min_by(|a: &(usize, f64), b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

fn centre_of(points: &[Vec<f64>], members: &[usize]) -> Vec<f64> {
    let sum_at = |at: usize| members.iter().map(|&member| points[member][at]).sum::<f64>();
    (0..points[0].len()).map(|at| sum_at(at) / members.len() as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_clumps_are_found() {
        let points = [[0.0, 1.0], [9.0, 9.0], [2.0, 1.0], [11.0, 7.0]].map(Vec::from);
        let expected = [
            Cluster { centre: vec![1.0, 1.0], members: vec![0, 2] },
            Cluster { centre: vec![10.0, 8.0], members: vec![1, 3] },
        ];
        assert_eq!(cluster(&points, 2), expected);
    }

    #[test]
    fn equal_points_make_one_cluster_and_none_make_none() {
        assert_eq!(cluster(&vec![vec![3.0]; 4], 3).len(), 1);
        assert_eq!(cluster(&[], 3), []);
    }
}
