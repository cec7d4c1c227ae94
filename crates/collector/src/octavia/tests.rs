use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tideline_cloud::{RateLimiter, Reply, Request, Transport};

use super::*;

/// Each listener's id, name, project and count. As for an administrator, it lists them all.
struct Octavia(Mutex<Vec<(&'static str, &'static str, &'static str, u64)>>);

#[async_trait]
impl Transport for Octavia {
    async fn send(&self, request: &Request) -> Result<Reply, tideline_cloud::Error> {
        let all = self.0.lock().unwrap();
        let Some(id) = request.path.get(1) else {
            let shown = all.iter().map(
                |(id, name, project, _)| json!({"id": id, "name": name, "project_id": project}),
            );
            return Ok(Reply::new(200, &json!({"listeners": shown.collect::<Value>()})));
        };
        Ok(match all.iter().find(|one| one.0 == id) {
            Some((.., count)) => Reply::new(
                200,
                &json!({"stats": {"total_connections": count, "active_connections": count}}),
            ),
            None => Reply::new(404, &json!({})),
        })
    }

    async fn renew(&self) -> Result<(), tideline_cloud::Error> {
        Ok(())
    }
}

fn open(listener: &str, metric: &str) -> (Traffic, Arc<Octavia>) {
    let listeners = [
        ("1", "web", "ours"),
        ("2", "web", "theirs"),
        ("3", "twin", "ours"),
        ("4", "twin", "ours"),
    ];
    let octavia = Arc::new(Octavia(Mutex::new(
        listeners.map(|(id, name, project)| (id, name, project, 0)).into(),
    )));
    let project = Project::new("ours", octavia.clone(), Arc::new(RateLimiter::new(1e6)));
    let grid = Grid::new(Duration::from_mins(1)).unwrap();
    (Traffic::new(project, listener, metric, grid).unwrap(), octavia)
}

/// The reading of the slot that has ended by this second.
async fn at(traffic: &Traffic, second: i64) -> Result<Option<f64>, String> {
    let (slots, now) =
        (Slot(second / 60 - 1)..Slot(second / 60), Timestamp::from_second(second).unwrap());
    let tallies = traffic.tally(slots, now, None).await.map_err(|error| error.to_string())?;
    Ok(tallies[0].reading.map(Reading::value))
}

async fn readings(metric: &str, counts: &[(i64, u64)]) -> Vec<Option<f64>> {
    let ((traffic, octavia), mut all) = (open("web", metric), Vec::new());
    for &(second, count) in counts {
        octavia.0.lock().unwrap()[0].3 = count;
        all.push(at(&traffic, second).await.unwrap());
    }
    all
}

#[tokio::test]
async fn a_rate_is_per_second_and_a_failover_or_a_gap_is_missing() {
    let counts = [
        (70, 9000),
        (130, 9600),
        (150, 9999),
        (200, 11_000),
        (250, 60),
        (310, 180),
        (430, 400),
        (490, 400),
    ];
    let expected = [None, Some(10.0), Some(10.0), Some(20.0), None, Some(2.0), None, Some(0.0)];
    assert_eq!(readings("connections", &counts).await, expected);
    assert_eq!(readings("active_connections", &[(70, 9), (130, 4)]).await, [Some(9.0), Some(4.0)]);
}

#[tokio::test]
async fn a_counter_that_comes_back_from_a_dip_is_no_surge() {
    let counts = [(70, 9000), (130, 9600), (190, 0), (250, 10_800), (310, 11_400)];
    assert_eq!(readings("connections", &counts).await, [None, Some(10.0), None, None, Some(10.0)]);
}

#[tokio::test]
async fn only_one_listener_of_the_projects_own_is_taken() {
    let first = async |listener| at(&open(listener, "active_connections").0, 70).await;
    assert_eq!(first("3").await, Ok(Some(0.0)));
    assert!(first("2").await.unwrap_err().contains("has no listener \"2\""));
    assert!(first("twin").await.unwrap_err().contains("several listeners"));
}

#[tokio::test]
async fn a_listener_that_takes_over_a_name_starts_a_new_count() {
    let (traffic, octavia) = open("web", "connections");
    assert_eq!(at(&traffic, 70).await, Ok(None));
    octavia.0.lock().unwrap()[0] = ("5", "web", "ours", 6000);
    assert!(at(&traffic, 130).await.unwrap_err().contains("404"));
    assert_eq!([at(&traffic, 135).await, at(&traffic, 195).await], [Ok(None), Ok(Some(0.0))]);
}
