//! Days joined into a tree by Euclidean distance and complete linkage.

use super::distances::distances;

/// The order in which rows merge into ever larger clusters.
///
/// The rows are the nodes below `leaves`, and merge `i` makes the node `leaves + i`.
pub struct Tree {
    leaves: usize,
    merges: Vec<kodama::Step<f64>>,
}

impl Tree {
    /// Joins rows of finite values and equal length.
    pub fn new(rows: &[Vec<f64>]) -> Self {
        let mut distances = distances(rows);
        let tree = kodama::linkage(&mut distances, rows.len(), kodama::Method::Complete);
        Self { leaves: rows.len(), merges: tree.steps().to_vec() }
    }

    /// The fewest clusters, from undoing the last merges, that are all `tight` or single rows.
    pub(super) fn cut(&self, tight: impl Fn(&[usize]) -> bool) -> Vec<Vec<usize>> {
        let judged = |node: usize| (node, node < self.leaves || tight(&self.members(node)));
        let root = (self.leaves + self.merges.len()).checked_sub(1);
        let mut clusters: std::collections::BTreeMap<usize, bool> =
            root.map(judged).into_iter().collect();
        while clusters.values().any(|tight| !tight)
            && let Some((last, _)) = clusters.pop_last()
        {
            let merge = &self.merges[last - self.leaves];
            clusters.extend([merge.cluster1, merge.cluster2].map(judged));
        }
        clusters.into_keys().map(|node| self.members(node)).collect()
    }

    /// So many clusters, or one for each row if there are fewer.
    pub(super) fn split(&self, count: usize) -> Vec<Vec<usize>> {
        let root = (self.leaves + self.merges.len()).checked_sub(1);
        let mut nodes: std::collections::BTreeSet<usize> = root.into_iter().collect();
        for merge in self.merges.iter().rev().take(count.saturating_sub(1)) {
            nodes.pop_last();
            nodes.extend([merge.cluster1, merge.cluster2]);
        }
        nodes.into_iter().map(|node| self.members(node)).collect()
    }

    fn members(&self, node: usize) -> Vec<usize> {
        let (mut members, mut open) = (Vec::new(), vec![node]);
        while let Some(node) = open.pop() {
            match node.checked_sub(self.leaves).map(|merge| &self.merges[merge]) {
                Some(merge) => open.extend([merge.cluster1, merge.cluster2]),
                None => members.push(node),
            }
        }
        members.sort_unstable();
        members
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(serde::Deserialize)]
    struct Reference {
        days: Vec<Vec<f64>>,
        merges: Vec<(usize, usize, f64)>,
        four_clusters: Vec<Vec<usize>>,
    }

    fn scipy() -> Reference {
        serde_json::from_str(include_str!("../../reference/linkage.json")).unwrap()
    }

    #[test]
    fn the_tree_equals_scipys_complete_linkage() {
        let Reference { days, merges, .. } = scipy();
        let tree = Tree::new(&days);
        assert_eq!(tree.merges.len(), merges.len());
        for (ours, (a, b, height)) in tree.merges.iter().zip(merges) {
            assert_eq!((ours.cluster1, ours.cluster2), (a, b));
            assert!((ours.dissimilarity - height).abs() < 1e-6 * height);
        }
    }

    #[test]
    fn the_cut_stops_at_the_first_level_where_every_cluster_is_tight() {
        let Reference { days, four_clusters, .. } = scipy();
        let within_one = |members: &[usize]| {
            four_clusters.iter().any(|cluster| members.iter().all(|day| cluster.contains(day)))
        };
        let mut clusters = Tree::new(&days).cut(within_one);
        clusters.sort();
        assert_eq!(clusters, four_clusters);
        let mut clusters = Tree::new(&days).split(4);
        clusters.sort();
        assert_eq!(clusters, four_clusters);
    }

    #[test]
    fn no_days_and_one_day_are_trees_too() {
        assert!(Tree::new(&[]).cut(|_| false).is_empty());
        assert_eq!(Tree::new(&[vec![1.0]]).cut(|_| false), [[0]]);
    }
}
