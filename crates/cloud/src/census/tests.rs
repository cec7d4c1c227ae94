use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use serde_json::json;

use super::*;
use crate::{Pace, Reply, Transport};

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
    let project = Project::new("ours", nova.clone(), Arc::new(Pace::new(f64::INFINITY)));
    let running = async |freshness| {
        let found = project.servers(&["a", "b"], freshness, Timestamp::UNIX_EPOCH).await.unwrap();
        found.iter().flatten().filter(|server| server.is_running()).count()
    };
    assert_eq!(tokio::join!(running(Freshness::Recent), running(Freshness::Recent)), (2, 2));
    assert_eq!(running(Freshness::Now).await, 1);
    assert_eq!(*nova.0.lock().unwrap(), ["", "marker=a", "changes-since=2026-01-01T11:58:00Z"]);
}
