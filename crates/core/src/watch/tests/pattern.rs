use super::*;

const PLAIN: &[Role] = &[Role::Plain];

fn beginnings(rows: usize, level: impl Fn(usize) -> f64) -> Vec<usize> {
    let told = told(PLAIN, rows, |row| [level(row)]);
    told.into_iter().filter(|(_, told)| matches!(told, Told::Began(..))).map(|t| t.0).collect()
}

#[test]
fn no_morning_rise_is_unusual_not_even_the_first() {
    assert_eq!(beginnings(30 * DAY, daily), [0; 0]);
}

#[test]
fn a_value_that_is_usual_at_noon_is_unusual_at_midnight() {
    let level = |row| if row == 9 * DAY { daily(DAY / 2) } else { daily(row) };
    assert_eq!(beginnings(12 * DAY, level), [9 * DAY]);
}

#[test]
fn any_quiet_weekend_is_learned_and_a_quiet_working_day_stands_out() {
    for weekend in [[5, 6], [4, 5], [3, 6]] {
        let quiet = |row: usize| weekend.contains(&(row / DAY % 7)) || row / DAY == 23;
        let found = beginnings(28 * DAY, |row| if quiet(row) { 50.0 } else { daily(row) });
        let days: Vec<_> = found.iter().map(|row| row / DAY).filter(|&day| day >= 7).collect();
        assert_eq!(days, [23], "{weekend:?}");
    }
}

#[test]
fn a_shift_within_the_noise_shows_in_the_means() {
    let found = beginnings(17 * DAY, |row| daily(row) + if row >= 16 * DAY { 2.0 } else { 0.0 });
    assert!((16 * DAY..16 * DAY + 2 * HOUR).contains(&found[0]), "{found:?}");
}

#[test]
fn an_absurd_reading_does_not_hide_the_next_incident() {
    let (absurd, next) = (8 * DAY + 100, 10 * DAY);
    let level = |row| match row {
        _ if row == absurd => 1e30,
        _ if row == next => 300.0,
        _ => daily(row),
    };
    assert_eq!(beginnings(12 * DAY, level), [absurd, next]);
}

#[test]
fn nor_do_three_absurd_days() {
    let next = 14 * DAY;
    let level = |row| match row {
        _ if (8 * DAY..11 * DAY).contains(&row) => 1e30,
        _ if row == next => 300.0,
        _ => daily(row),
    };
    assert!(beginnings(15 * DAY, level).contains(&next));
}
