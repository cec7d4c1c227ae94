//! What holds on every database. The parent module says where a fresh one is.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use futures::future::join_all;
use jiff::Timestamp;
use tideline_core::time::{Grid, Slot};
use tideline_core::{Reading, UnusualDay};
use tideline_store::{
    Batch, Declared, Delivery, Error, HISTORY_KEPT, Lease, Location, Record, Store, Track,
    WebhookEvent, Writes,
};

/// In hourly slots.
const WEEK: usize = 7 * 24;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(1_800_000_000 + second).unwrap()
}

fn web() -> Declared {
    let [id, name, project, declaration, revision] =
        ["id", "web'; --", "ours", "{}", "1"].map(String::from);
    Declared { id, name, project, declaration, revision }
}

fn hourly() -> Track {
    Track { metric: "cpu".into(), grid: Grid::new(Duration::from_hours(1)).unwrap() }
}

/// A store whose one service is held by the replica "a".
async fn held() -> (Store, Lease, impl Sized) {
    let (location, guard) = super::fresh();
    let store = Store::serve(&location).await.unwrap();
    store.declare(&web()).await.unwrap();
    store.heartbeat("a", at(0), at(15)).await.unwrap();
    let lease = store.claim("id", "a").await.unwrap().unwrap();
    (store, lease, guard)
}

fn full_batch() -> Batch<&'static str> {
    let readings = vec![(hourly(), vec![(Slot(7), Reading::Exact(0.1))])];
    Batch {
        readings,
        entries: vec![(at(1), "grew")],
        events: vec![vec![1], vec![0]],
        learned: Some(vec![0, 255]),
    }
}

fn steady(slots: Range<Slot>) -> Vec<(Slot, Reading)> {
    slots.start.until(slots.end).map(|slot| (slot, Reading::Exact(1.0))).collect()
}

fn day(year: i16, tag: &str, demand: [f32; 3]) -> UnusualDay {
    let date = jiff::civil::date(year, 12, 24);
    UnusualDay::new(date, vec![tag.to_owned()], demand.into())
}

async fn write(store: &Store, lease: &Lease, track: &Track, readings: Vec<(Slot, Reading)>) {
    let batch = Batch::<()> { readings: vec![(track.clone(), readings)], ..Batch::default() };
    store.commit(lease, &(), &batch).await.unwrap();
}

async fn stored(store: &Store, track: &Track) -> Vec<(Slot, Reading)> {
    store.history("id", track, Slot(0)..Slot(1 << 40)).await.unwrap()
}

/// Its pause shows whether a retired service is still stored.
async fn retire_with_pause(store: &Store, id: &str, now: Timestamp) {
    store.declare(&Declared { id: id.into(), ..web() }).await.unwrap();
    store.set_pause(id, Some(&1)).await.unwrap();
    store.retire(id, now).await.unwrap();
}

fn declaring(declaration: &str) -> Declared {
    Declared { declaration: declaration.into(), ..web() }
}

fn ids(records: Vec<Record>) -> Vec<String> {
    records.into_iter().map(|record| record.declared.id).collect()
}

async fn contents(store: &Store) -> String {
    let history = store.history("id", &hourly(), Slot(0)..Slot(9)).await.unwrap();
    let journal: Vec<String> = store.journal("id", at(0)..=at(9), 9).await.unwrap();
    let rest = (
        store.record("id").await.unwrap(),
        store.unsent(9).await.unwrap(),
        store.learned("id").await.unwrap(),
    );
    format!("{history:?} {journal:?} {rest:?}")
}

#[tokio::test]
async fn a_holder_that_was_replaced_can_write_nothing() {
    let (store, old, _guard) = held().await;
    store.heartbeat("b", at(10), at(25)).await.unwrap();
    assert_eq!(store.claim("id", "b").await.unwrap(), None);
    assert_eq!(store.heartbeat("b", at(16), at(31)).await.unwrap(), ["b"]);
    let new = store.claim("id", "b").await.unwrap().unwrap();

    let empty = contents(&store).await;
    assert!(matches!(store.commit(&old, &"late", &full_batch()).await, Err(Error::Fenced)));
    store.release(&old).await.unwrap();
    assert_eq!(contents(&store).await, empty);
    store.commit(&new, &"fine", &full_batch()).await.unwrap();
    assert!(contents(&store).await.starts_with(r#"[(Slot(7), Exact(0.1))] ["grew"]"#));
}

#[tokio::test]
async fn history_keeps_its_first_reading_of_a_slot_for_eight_weeks() {
    let (store, _, _guard) = held().await;
    let kinds = [Reading::Exact, Reading::Saturated, Reading::Partial];
    let reading = |slot: i64| (Slot(slot), kinds[slot.rem_euclid(3) as usize](slot as f64 / 7.0));
    let readings: Vec<_> = (-300..600).filter(|slot| slot % 5 != 0).map(reading).collect();
    assert_eq!(store.import("id", &hourly(), &readings).await.unwrap(), 720);
    assert_eq!(store.import("id", &hourly(), &[(Slot(1), Reading::Exact(9.0))]).await.unwrap(), 0);
    assert_eq!(store.history("id", &hourly(), Slot(-300)..Slot(600)).await.unwrap(), readings);

    // Eight weeks are 1,344 hours, which take six blocks of 256. Two more are spare.
    let later = Slot(512 + 8 * 256);
    store.import("id", &hourly(), &steady(Slot(600)..later + 1)).await.unwrap();
    assert_eq!(store.history("id", &hourly(), Slot(-300)..later).await.unwrap()[0].0, Slot(512));
}

#[tokio::test]
async fn only_the_holders_whole_reading_replaces_a_partial_one() {
    use Reading::{Exact, Partial, Saturated};
    let (store, lease, _guard) = held().await;
    let dated = |readings: [Reading; 5]| Vec::from_iter((0..).map(Slot).zip(readings));
    let first = dated([Partial(1.0), Partial(1.0), Partial(1.0), Exact(1.0), Saturated(1.0)]);
    let second = dated([Exact(2.0), Saturated(2.0), Partial(2.0), Exact(2.0), Exact(2.0)]);
    write(&store, &lease, &hourly(), first.clone()).await;
    assert_eq!(store.import("id", &hourly(), &second).await.unwrap(), 0);
    assert_eq!(stored(&store, &hourly()).await, first);
    write(&store, &lease, &hourly(), second).await;
    let expected = dated([Exact(2.0), Saturated(2.0), Partial(1.0), Exact(1.0), Saturated(1.0)]);
    assert_eq!(stored(&store, &hourly()).await, expected);
}

#[tokio::test]
async fn one_commit_takes_many_tracks_and_the_same_track_twice() {
    let (store, lease, _guard) = held().await;
    let track = |number: i64| Track { metric: format!("metric {number}"), ..hourly() };
    let own = |number: i64, slots: std::ops::Range<i64>| {
        Vec::from_iter(
            slots.map(|slot| (Slot(slot), Reading::Exact((1000 * number + slot) as f64))),
        )
    };
    write(&store, &lease, &track(1), own(1, 0..250)).await;
    let parts = [(0, 0..3), (0, 3..6), (1, 250..260), (2, 0..600), (0, 6..9)];
    let readings = parts.map(|(number, slots)| (track(number), own(number, slots))).into();
    store.commit(&lease, &(), &Batch::<()> { readings, ..Batch::default() }).await.unwrap();
    for (number, end) in [(0, 9), (1, 260), (2, 600)] {
        assert_eq!(stored(&store, &track(number)).await, own(number, 0..end));
    }
}

#[tokio::test]
async fn a_clock_that_is_ahead_erases_nothing() {
    let (store, lease, _guard) = held().await;
    let (track, former) = (hourly(), Track { metric: "former".into(), ..hourly() });
    let now = track.grid.slot_at(at(0));
    let history = steady(now - track.grid.slots_in(HISTORY_KEPT)..now);
    write(&store, &lease, &former, history[..9].into()).await;
    write(&store, &lease, &track, history.clone()).await;
    store.keep_unusual_days("id", "cpu", &[day(2024, "sale", [1.0; 3])]).await.unwrap();
    retire_with_pause(&store, "gone", at(0)).await;
    let add_sample = async |keep_from| {
        let bundles = vec![("cpu", 1..=1, vec![1])];
        let delivery = Delivery { bundles, progress: &BTreeMap::new(), partitions: None };
        store.add_samples("meters", delivery, keep_from).await.unwrap();
    };
    add_sample(Timestamp::UNIX_EPOCH).await;

    for weeks in [10, 520] {
        let wrong = now + weeks * WEEK;
        write(&store, &lease, &track, steady(wrong..wrong + 1)).await;
        retire_with_pause(&store, "other", track.grid.start_of(wrong)).await;
        add_sample(track.grid.start_of(wrong)).await;
    }
    store.keep_unusual_days("id", "cpu", &[day(2036, "sale", [1.0; 3])]).await.unwrap();

    assert_eq!(store.history("id", &track, Slot(0)..now).await.unwrap(), history);
    assert_eq!(stored(&store, &former).await, history[..9]);
    assert_eq!(store.unusual_days("id", "cpu").await.unwrap().len(), 2);
    assert!(store.pauses().await.unwrap().contains_key("gone"));
    assert_eq!(store.samples("meters", "cpu", 0..9).await.unwrap().len(), 3);
}

#[tokio::test]
async fn former_series_and_retired_services_go_once_the_history_has_outlived_them() {
    let (store, lease, _guard) = held().await;
    let fine = Track { metric: "a@b".into(), grid: Grid::new(Duration::from_mins(5)).unwrap() };
    let (then, start) = (fine.grid.slot_at(at(0)), hourly().grid.slot_at(at(0)));
    write(&store, &lease, &fine, steady(then - 600..then)).await;
    retire_with_pause(&store, "gone", at(0)).await;
    for week in 1..=15 {
        let now = start + week * WEEK;
        write(&store, &lease, &hourly(), steady(now - WEEK..now)).await;
        retire_with_pause(&store, "other", hourly().grid.start_of(now)).await;
        let left = (stored(&store, &fine).await.len(), store.pauses().await.unwrap().len());
        match week {
            ..=8 => assert_eq!(left, (600, 2)),
            15 => assert_eq!(left, (0, 1)),
            _ => {}
        }
    }
}

#[tokio::test]
async fn a_tagged_day_outlives_the_history_and_takes_new_tags_but_only_fills_its_gaps() {
    let (store, _, _guard) = held().await;
    let keep = async |day| store.keep_unusual_days("id", &hourly().metric, &[day]).await.unwrap();
    keep(day(1970, "old", [1.0; 3])).await;
    keep(day(1971, "sale", [1.0, f32::NAN, f32::NAN])).await;
    keep(day(1971, "eve", [2.0, 2.0, f32::NAN])).await;
    keep(day(1974, "eve", [3.0; 3])).await;
    let now = hourly().grid.slot_at("1974-12-25T00:00Z".parse().unwrap());
    store.import("id", &hourly(), &steady(now - 20 * WEEK..now)).await.unwrap();
    let kept = store.unusual_days("id", &hourly().metric).await.unwrap();
    let expected = [day(1971, "eve", [1.0, 2.0, f32::NAN]), day(1974, "eve", [3.0; 3])];
    assert_eq!(format!("{kept:?}"), format!("{expected:?}"));
}

#[tokio::test]
async fn a_day_that_is_kept_again_for_a_surge_keeps_its_tags_and_its_first_usual_demand() {
    let (store, _, _guard) = held().await;
    let mut expected = day(2024, "sale", [1.0; 3]);
    store.keep_unusual_days("id", "cpu", std::slice::from_ref(&expected)).await.unwrap();
    for usual in [0.5, 0.7] {
        let mut again = expected.clone();
        (again.tags, again.usual_demand) = (Vec::new(), Some(usual));
        store.keep_unusual_days("id", "cpu", &[again]).await.unwrap();
    }
    expected.usual_demand = Some(0.5);
    assert_eq!(store.unusual_days("id", "cpu").await.unwrap(), [expected]);
}

#[tokio::test]
async fn a_session_lasts_until_it_runs_out_or_is_ended() {
    let (store, _, _guard) = held().await;
    for id in ["a", "b"] {
        store.begin_session(id, id.as_bytes(), at(0), at(10)).await.unwrap();
    }
    store.end_session("b").await.unwrap();
    for (id, second, data) in [("a", 9, Some(b"a".to_vec())), ("a", 10, None), ("b", 0, None)] {
        assert_eq!(store.session(id, at(second)).await.unwrap(), data);
    }
}

#[tokio::test]
async fn the_journal_and_the_outbox_keep_their_order_and_their_bounds() {
    let (store, lease, _guard) = held().await;
    let batch = Batch {
        entries: (0..2001).map(|n| (at(n), n)).collect(),
        events: vec![vec![7]; 5002],
        ..Batch::default()
    };
    store.commit(&lease, &(), &batch).await.unwrap();
    let journal: Vec<i64> = store.journal("id", at(0)..=at(9999), 9999).await.unwrap();
    assert_eq!(journal, Vec::from_iter(1..2001));
    assert_eq!(store.journal::<i64>("id", at(0)..=at(50), 2).await.unwrap(), [49, 50]);

    let oldest = store.unsent(2).await.unwrap();
    assert_eq!(
        (oldest[0].number, oldest[1].number, store.count_unsent().await.unwrap()),
        (3, 4, 5000)
    );
    store.mark_sent(&oldest).await.unwrap();
    assert_eq!(store.unsent(1).await.unwrap()[0].number, 5);
}

#[tokio::test]
#[allow(deprecated, reason = "the released form must keep working")]
async fn a_service_is_found_by_its_own_project_and_keeps_its_records_through_retirement() {
    let (store, lease, _guard) = held().await;
    store.commit(&lease, &"fine", &full_batch()).await.unwrap();
    store.set_pause("id", Some(&3)).await.unwrap();
    assert_eq!(store.pauses().await.unwrap(), [("id".to_owned(), "3".to_owned())].into());
    for (project, name, found) in
        [(None, None, 1), (Some("ours"), Some("web'; --"), 1), (Some("theirs"), Some("id"), 0)]
    {
        assert_eq!(store.records(project, name).await.unwrap().len(), found);
    }
    let before = contents(&store).await;
    store.retire("id", at(0)).await.unwrap();
    assert_eq!(store.list().await.unwrap(), []);
    store.declare_unless_retired(&Declared { declaration: "[]".into(), ..web() }).await.unwrap();
    assert_eq!(store.list().await.unwrap(), []);
    store.declare(&web()).await.unwrap();
    assert_eq!((contents(&store).await, store.list().await.unwrap()[0].version), (before, 0));
    store.declare(&Declared { declaration: "[]".into(), ..web() }).await.unwrap();
    assert_eq!(store.list().await.unwrap()[0].version, 1);
    store.declare_unless_retired(&web()).await.unwrap();
    assert_eq!(store.list().await.unwrap()[0].version, 2);
}

#[tokio::test]
async fn samples_are_complete_only_as_far_as_the_slowest_partition() {
    let (store, _, _guard) = held().await;
    let deliver = async |partition: i32, second: i64, partitions| {
        let (progress, span) =
            (BTreeMap::from([(partition, at(second))]), at(second).as_millisecond());
        let bundles = vec![("cpu", span..=span, vec![second as u8])];
        store
            .add_samples(
                "meters",
                Delivery { bundles, progress: &progress, partitions },
                at(second - 25),
            )
            .await
            .unwrap();
        store.samples_complete_until("meters").await.unwrap()
    };
    assert_eq!(deliver(0, 10, Some(2)).await, None);
    assert_eq!(deliver(1, 20, Some(2)).await, Some(at(10)));
    assert_eq!(deliver(0, 30, None).await, Some(at(20)));
    assert_eq!(deliver(0, 40, Some(1)).await, Some(at(40)));
    let mut kept = store.samples("meters", "cpu", 0..at(40).as_millisecond()).await.unwrap();
    kept.sort();
    assert_eq!(kept, [[20], [30]]);
}

#[tokio::test]
async fn a_copy_of_a_sqlite_store_holds_all_of_it() {
    let folder = tempfile::tempdir().unwrap();
    let original = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
    original.declare(&web()).await.unwrap();
    let lease = original.claim("id", "a").await.unwrap().unwrap();
    original.commit(&lease, &"fine", &full_batch()).await.unwrap();

    let (location, _guard) = super::fresh();
    let copy = Store::serve(&location).await.unwrap();
    original.copy_into(&copy).await.unwrap();
    assert_eq!(contents(&copy).await, contents(&original).await);
    assert!(matches!(original.copy_into(&copy).await, Err(Error::NotEmpty)));
}

#[tokio::test]
async fn a_copy_back_into_sqlite_holds_all_of_it() {
    let (original, lease, _guard) = held().await;
    original.commit(&lease, &"fine", &full_batch()).await.unwrap();
    let (bundles, progress) = (vec![("cpu", 1..=1, vec![9]); 2], &BTreeMap::from([(0, at(5))]));
    let delivery = Delivery { bundles, progress, partitions: Some(1) };
    original.add_samples("meters", delivery, at(0)).await.unwrap();

    let folder = tempfile::tempdir().unwrap();
    let copy = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
    assert_eq!(original.copy_into(&copy).await.unwrap(), 9);
    assert_eq!(contents(&copy).await, contents(&original).await);
    assert_eq!(copy.samples("meters", "cpu", 0..9).await.unwrap(), [[9], [9]]);
    assert_eq!(copy.samples_complete_until("meters").await.unwrap(), Some(at(5)));
}

#[tokio::test]
async fn the_digest_changes_with_the_list_and_not_with_a_status() {
    let (store, lease, _guard) = held().await;
    let mut seen = vec![store.list_digest().await.unwrap()];
    store.commit(&lease, &"fine", &full_batch()).await.unwrap();
    store.declare(&web()).await.unwrap();
    assert_eq!(store.list_digest().await.unwrap(), seen[0]);

    let mut expect_new = async || {
        let digest = store.list_digest().await.unwrap();
        assert!(!seen.contains(&digest), "{digest:?} after {seen:?}");
        seen.push(digest);
    };
    store.declare(&declaring("[]")).await.unwrap();
    expect_new().await;
    store.import("id", &hourly(), &[(Slot(3), Reading::Exact(1.0))]).await.unwrap();
    expect_new().await;
    store.declare(&Declared { id: "other".into(), ..web() }).await.unwrap();
    expect_new().await;
    store.retire("id", at(0)).await.unwrap();
    expect_new().await;
}

#[tokio::test]
async fn a_declaration_is_swapped_only_for_exactly_the_one_expected() {
    let (store, _, _guard) = held().await;
    let swap = async |before, after| store.declare_if(&declaring(after), before).await.unwrap();
    let version = async || store.list().await.unwrap()[0].version;
    assert!(swap(Some("{}"), "a").await);
    for wrong in [None, Some("{}"), Some("A"), Some("a "), Some("á"), Some("")] {
        assert!(!swap(wrong, "b").await, "{wrong:?}");
    }
    assert!(!swap(None, "a").await);
    assert!(swap(Some("a"), "a").await);
    assert_eq!(store.record("id").await.unwrap().unwrap().declared, declaring("a"));
    assert_eq!(version().await, 1);

    for (expected, is_retired) in [("A", false), ("a", true), ("a", false)] {
        assert_eq!(store.retire_if(&declaring(expected), at(0)).await.unwrap(), is_retired);
    }
    assert!(!swap(Some("a"), "b").await);
    assert!(swap(None, "a").await);
    assert_eq!(version().await, 2);

    let new = Declared { id: "new".into(), ..web() };
    assert!(!store.declare_if(&new, Some("{}")).await.unwrap());
    assert_eq!(store.record("new").await.unwrap(), None);
    assert!(store.declare_if(&new, None).await.unwrap());
    assert_eq!(store.record("new").await.unwrap().unwrap().declared, new);
}

#[tokio::test]
async fn of_callers_that_swap_at_once_exactly_one_succeeds() {
    let (location, _guard) = super::fresh();
    let store = Store::serve(&location).await.unwrap();
    for round in 0..10 {
        let id = format!("service {round}");
        let race = async |before: Option<&str>, stage: &str| {
            let wanted =
                |caller| Declared { id: id.clone(), ..declaring(&format!("{stage} {caller}")) };
            let swaps = (0..8).map(async |caller| {
                store.declare_if(&wanted(caller), before).await.unwrap().then(|| wanted(caller))
            });
            let winners: Vec<_> = join_all(swaps).await.into_iter().flatten().collect();
            let stored = store.record(&id).await.unwrap().unwrap().declared;
            assert_eq!(winners, std::slice::from_ref(&stored));
            stored.declaration
        };
        let first = race(None, "added").await;
        race(Some(&first), "changed").await;
        store.retire(&id, at(0)).await.unwrap();
        race(None, "restored").await;
    }
}

#[tokio::test]
async fn pages_and_retired_services_come_in_the_order_of_their_ids() {
    let (store, _, _guard) = held().await;
    let service =
        |id: &str, project: &str| Declared { id: id.into(), project: project.into(), ..web() };
    for (id, project) in [
        ("e", "ours"),
        ("b", "theirs"),
        ("d", "ours"),
        ("a", "ours"),
        ("c", "ours"),
        ("f", "theirs"),
    ] {
        store.declare(&service(id, project)).await.unwrap();
    }
    for id in ["e", "c", "f"] {
        store.retire(id, at(0)).await.unwrap();
    }
    let page = async |project, after, limit| ids(store.page(project, after, limit).await.unwrap());
    assert_eq!(page(None, None, 2).await, ["a", "b"]);
    assert_eq!(page(None, Some("b"), u32::MAX).await, ["d", "id"]);
    assert_eq!(page(Some("ours"), None, 2).await, ["a", "d"]);
    assert_eq!(page(Some("ours"), Some("c"), 1).await, ["d"]);
    assert!(page(None, Some("id"), 2).await.is_empty() && page(None, None, 0).await.is_empty());
    assert_eq!(store.retired("ours").await.unwrap(), [service("c", "ours"), service("e", "ours")]);
    assert_eq!(store.retired("Ours").await.unwrap(), []);
}

#[tokio::test]
async fn names_that_differ_in_any_byte_stay_distinct_and_sort_by_their_bytes() {
    let (location, _guard) = super::fresh();
    let store = Store::serve(&location).await.unwrap();
    let names = ["Web", "web", "web\t", "web ", "wéb", "ｗeb", "🌊", "🌋"];
    for name in names.into_iter().rev() {
        let [id, name, project, declaration, revision] = [name; 5].map(String::from);
        let service = Declared { id, name: name.clone(), project, declaration, revision };
        store.declare(&service).await.unwrap();
        store.heartbeat(&name, at(0), at(9)).await.unwrap();
        let lease = store.claim(&name, &name).await.unwrap().unwrap();
        store.commit(&lease, &name, &full_batch()).await.unwrap();
        store.begin_session(&name, name.as_bytes(), at(0), at(9)).await.unwrap();
        let bundles = vec![(name.as_str(), 1..=1, name.clone().into_bytes())];
        let delivery = Delivery { bundles, progress: &BTreeMap::new(), partitions: None };
        store.add_samples("meters", delivery, at(0)).await.unwrap();
    }
    assert_eq!(ids(store.records(None, None).await.unwrap()), names);
    for (place, name) in names.into_iter().enumerate() {
        assert_eq!(ids(store.records(Some(name), None).await.unwrap()), [name]);
        assert_eq!(ids(store.records(None, Some(name)).await.unwrap()), [name]);
        assert_eq!(ids(store.page(None, Some(name), 9).await.unwrap()), names[place + 1..]);
        assert_eq!(store.record(name).await.unwrap().unwrap().declared.declaration, name);
        assert_eq!(store.session(name, at(0)).await.unwrap().unwrap(), name.as_bytes());
        assert_eq!(store.samples("meters", name, 0..9).await.unwrap(), [name.as_bytes()]);
    }
    assert_eq!(store.claim("web", "Web").await.unwrap(), None);

    let all = store.unsent(99).await.unwrap();
    assert_eq!(all.len(), 2 * names.len());
    for (place, last) in all.iter().enumerate() {
        assert_eq!(store.unsent_after(Some(last), 99).await.unwrap(), all[place + 1..]);
    }
}

#[tokio::test]
async fn long_keys_and_large_values_are_stored_whole() {
    let (store, _, _guard) = held().await;
    let (id, long) = ("🌊".repeat(255), "🌊".repeat(100_000));
    let service = Declared { id: id.clone(), name: long.clone(), ..declaring(&long) };
    store.declare(&service).await.unwrap();
    let lease = store.claim(&id, "a").await.unwrap().unwrap();
    let track = Track { metric: "m".repeat(500), ..hourly() };
    let readings = steady(Slot(0)..Slot(9));
    for first in [0, 1] {
        let learned = Some((first..12_000_000_u32).map(|n| (n % 251) as u8).collect());
        let batch =
            Batch { readings: vec![(track.clone(), readings.clone())], learned, ..full_batch() };
        store.commit(&lease, &long, &batch).await.unwrap();
        assert!(store.learned(&id).await.unwrap() == batch.learned);
    }
    let record = store.record(&id).await.unwrap().unwrap();
    assert!(record.declared == service && record.status == Some(format!("\"{long}\"")));
    assert_eq!(store.history(&id, &track, Slot(0)..Slot(9)).await.unwrap(), readings);
}

#[tokio::test]
async fn replicas_that_start_at_once_all_open_the_store() {
    let (location, _guard) = super::fresh();
    // SQLite takes one daemon.
    let replicas = if matches!(location, Location::Folder(_)) { 1 } else { 4 };
    for store in join_all((0..replicas).map(|_| Store::serve(&location))).await {
        assert_eq!(store.unwrap().session("none", at(0)).await.unwrap(), None);
    }
}

#[tokio::test]
async fn each_webhook_has_its_own_queue_which_is_copied_and_expires() {
    let (store, lease, _guard) = held().await;
    let batch = full_batch();
    for second in [1, 2] {
        let event = |name: &str| WebhookEvent {
            webhook: name.into(),
            at: at(second),
            event: vec![second as u8],
        };
        let (events, mut writes) = (["chat", "pager"].map(event), Writes::from(&batch));
        writes.webhook_events = &events;
        store.commit(&lease, &(), writes).await.unwrap();
    }
    let numbers =
        |all: Vec<tideline_store::Unsent>| Vec::from_iter(all.iter().map(|one| one.number));
    assert_eq!(numbers(store.unsent(9).await.unwrap()), [1, 2, 5, 6]);
    assert_eq!(numbers(store.unsent_to("pager", 9).await.unwrap()), [4, 8]);

    let folder = tempfile::tempdir().unwrap();
    let copy = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
    store.copy_into(&copy).await.unwrap();
    let chat = store.unsent_to("chat", 9).await.unwrap();
    assert_eq!(
        (copy.unsent_to("chat", 9).await.unwrap(), &chat[1].event),
        (chat.clone(), &vec![2])
    );

    store.remove_webhook_event(&chat[1]).await.unwrap();
    assert_eq!(store.expire_webhook_events(at(2)).await.unwrap(), 2);
    assert_eq!(store.count_unsent_by_webhook().await.unwrap(), [("pager".to_owned(), 1)].into());
}

#[tokio::test]
async fn a_pause_is_swapped_only_for_the_one_that_was_seen() {
    let (store, _, _guard) = held().await;
    assert!(store.set_pause_if("id", "", Some(&1)).await.unwrap());
    assert!(!store.set_pause_if("id", "", Some(&2)).await.unwrap());
    assert!(store.set_pause_if("id", "1", Some(&1)).await.unwrap());
    assert!(store.set_pause_if("id", "1", None::<&()>).await.unwrap());
    assert_eq!(store.record("id").await.unwrap().unwrap().pause, None);
}
