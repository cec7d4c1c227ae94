use super::*;

/// The decision after a steady 2 cores and 200 calls, and then each of `moves` for `rows` rows.
fn decide(mut rule: CoreRule, cores: u32, rows: usize, moves: &[(f64, f64)]) -> CoreDecision {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..300 {
        let [cpu, calls] = [2.0, 200.0].map(|level| level * random.random_range(0.98..1.02));
        rule.observe(cpu, calls, cores);
    }
    let readings = moves.iter().flat_map(|&reading| std::iter::repeat_n(reading, rows));
    let decisions: Vec<_> = readings.map(|(cpu, calls)| rule.observe(cpu, calls, cores)).collect();
    decisions.last().unwrap().unwrap()
}

#[test]
fn both_rules_act_only_when_cpu_and_traffic_move_together() {
    let table: [(u32, &[_], _, _); 8] = [
        (4, &[(2.0, 200.0)], CoreStep::Keep, CoreReason::Ordinary),
        (4, &[(3.0, 300.0)], CoreStep::Add, CoreReason::Busy),
        (4, &[(3.0, 100.0)], CoreStep::Keep, CoreReason::Apart),
        (16, &[(3.0, 300.0)], CoreStep::Keep, CoreReason::Slight),
        (16, &[(3.0, 300.0), (4.0, 400.0)], CoreStep::Add, CoreReason::Repeated),
        (3, &[(1.55, 155.0)], CoreStep::Remove, CoreReason::Busy),
        (2, &[(1.55, 155.0)], CoreStep::Keep, CoreReason::Needed),
        (1, &[(0.5, 50.0)], CoreStep::Keep, CoreReason::Needed),
    ];
    for (rule, rows) in [(CoreRule::mahalanobis(), 1), (CoreRule::paired_z_score(), 3)] {
        for (cores, moves, step, reason) in table {
            let decision = decide(rule.clone(), cores, rows, moves);
            assert_eq!((decision.step, decision.reason), (step, reason), "{rows} {moves:?}");
        }
    }
}

#[test]
fn neither_a_cpu_hog_nor_a_dip_on_a_plateau_changes_the_cores() {
    for moves in [&[(3.5, 200.0)][..], &[(4.0, 400.0), (3.9, 390.0)]] {
        assert_eq!(decide(CoreRule::mahalanobis(), 8, 1, moves).step, CoreStep::Keep);
    }
}

#[test]
fn a_restored_rule_decides_the_same_and_says_why() {
    let mut rule = CoreRule::mahalanobis();
    assert_eq!(rule.observe(f64::NAN, 200.0, 4), None);
    for _ in 0..50 {
        rule.observe(2.0, 200.0, 4);
    }
    let mut restored: CoreRule =
        postcard::from_bytes(&postcard::to_stdvec(&rule).unwrap()).unwrap();
    let decision = restored.observe(3.0, 320.0, 4);
    assert_eq!(decision, rule.observe(3.0, 320.0, 4));
    assert_eq!(
        decision.unwrap().to_string(),
        "add a core: CPU and traffic moved together (CPU by 1 cores, traffic by 120, 75% in use)"
    );
}
