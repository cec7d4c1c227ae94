use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use serde_json::json;

use super::*;
use crate::{RateLimiter, Reply, Transport};

/// A Nova that has `a` and `b` on two pages, and then hears that `b` was deleted.
#[derive(Default)]
struct Nova(Mutex<Vec<String>>);

#[async_trait]
impl Transport for Nova {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let query: String =
            request.query.iter().map(|(name, value)| format!("{name}={value}")).collect();
        self.0.lock().unwrap().push(query.clone());
        tokio::task::yield_now().await;
        let server =
            |id, status| json!([{"id": id, "status": status, "updated": "2026-01-01T12:00:00Z"}]);
        Ok(Reply::new(
            200,
            &match &*query {
                "" => json!({"servers": server("a", "ACTIVE"), "servers_links": [{}]}),
                "marker=a" => json!({"servers": server("b", "ACTIVE")}),
                _ => json!({"servers": server("b", "DELETED")}),
            },
        ))
    }

    async fn renew(&self) -> Result<(), Error> {
        Ok(())
    }
}

#[tokio::test]
async fn services_share_one_listing_and_a_fresh_one_asks_only_for_changes() {
    let nova = Arc::new(Nova::default());
    let project = Project::new("ours", nova.clone(), Arc::new(RateLimiter::new(f64::INFINITY)));
    let running = async |freshness| {
        let found = project.servers(&["a", "b"], freshness, Timestamp::UNIX_EPOCH).await.unwrap();
        found.iter().flatten().filter(|server| server.is_running()).count()
    };
    assert_eq!(tokio::join!(running(Freshness::Recent), running(Freshness::Recent)), (2, 2));
    assert_eq!(running(Freshness::Now).await, 1);
    assert_eq!(*nova.0.lock().unwrap(), ["", "marker=a", "changes-since=2026-01-01T11:58:00Z"]);
}

/// A Nova whose server `a` is in a cell that can fail, on a flavor that was deleted.
struct Cell(Mutex<u16>);

#[async_trait]
impl Transport for Cell {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let status = *self.0.lock().unwrap();
        let flavor = match request.headers.first() {
            Some((_, version)) if version == "2.47" => json!({"vcpus": 4, "ram": 512}),
            _ => json!({"id": "old"}),
        };
        let server = json!({"id": "a", "status": "ACTIVE", "flavor": flavor});
        let other = json!({"id": "other", "status": "ACTIVE", "updated": "2026-01-01T12:00:00Z"});
        Ok(match &*request.path.join("/") {
            "servers/detail" if status == 200 => Reply::new(200, &json!({"servers": [server]})),
            "servers/detail" => Reply::new(200, &json!({"servers": [other]})),
            "servers/a" => Reply::new(status, &json!({"server": server})),
            _ => Reply::new(404, &json!({})),
        })
    }

    async fn renew(&self) -> Result<(), Error> {
        Ok(())
    }
}

#[tokio::test]
async fn a_server_that_is_left_out_of_the_list_is_gone_only_after_a_404() {
    let nova = Arc::new(Cell(Mutex::new(500)));
    let project = Project::new("ours", nova.clone(), Arc::new(RateLimiter::new(f64::INFINITY)));
    let mut seen = Vec::new();
    // The last comes before the whole list would be due again.
    for (minute, status) in [(0, 500), (11, 200), (22, 500), (23, 404)] {
        *nova.0.lock().unwrap() = status;
        let now = Timestamp::from_second(60 * minute).unwrap();
        let found = project.servers(&["a"], Freshness::Now, now).await;
        seen.push(found.ok().map(|found| found[0].is_some()));
    }
    assert_eq!(seen, [None, Some(true), Some(true), Some(false)]);
}

#[tokio::test]
async fn the_size_of_a_deleted_flavor_is_read_from_the_server() {
    let nova = Arc::new(Cell(Mutex::new(200)));
    let project = Project::new("ours", nova, Arc::new(RateLimiter::new(f64::INFINITY)));
    let found = project.servers(&["a"], Freshness::Now, Timestamp::UNIX_EPOCH).await.unwrap();
    let size = project.flavor_of(found[0].as_ref().unwrap()).await.unwrap();
    assert_eq!(size, Some(FlavorSize { vcpus: 4, ram_mib: 512 }));
}
