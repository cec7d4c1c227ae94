//! Demand from a real Prometheus that holds pages in the formats of three libvirt exporters.

mod history;
mod restarts;
mod survey;

use std::ops::Range;

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::support::Prometheus;

const HOUR: i64 = 3600;

#[derive(Clone, Copy)]
enum Exporter {
    Debian,
    Inovex,
    Tinkoff,
}

impl Exporter {
    /// Its lines for a domain with one vCPU, which has used and waited for so many seconds.
    fn lines(self, domain: &str, id: &str, [used, waited]: [f64; 2]) -> Vec<String> {
        let line =
            |name, more: &str, value| format!("libvirt_domain_{name}{{{domain}{more}}} {value}");
        let uuid = format!(",uuid=\"{id}\"");
        let (own, info) = match self {
            Self::Debian => (&*uuid, None),
            Self::Inovex => {
                ("", Some(line("openstack_info", &format!(",instance_id=\"{id}\""), 1.0)))
            }
            Self::Tinkoff => ("", Some(line("info_meta", &uuid, 1.0))),
        };
        let delay = info.is_some().then(|| line("vcpu_delay_seconds_total", ",vcpu=\"0\"", waited));
        let always =
            [line("info_cpu_time_seconds_total", own, used), line("info_virtual_cpus", own, 1.0)];
        always.into_iter().chain(info).chain(delay).collect()
    }
}

/// A scrape every 70 s, which divides no slot, within `times` from now. `counters` is handed the
/// seconds since the first.
fn scrapes(
    (exporter, host, domain, id): (Exporter, &str, u32, &str),
    times: Range<i64>,
    counters: impl Fn(f64) -> [f64; 2],
) -> String {
    let (labels, now) =
        (format!(r#"instance="{host}",domain="instance-{domain}""#), Timestamp::now());
    let scrape = |second: i64| {
        let lines = exporter.lines(&labels, id, counters((second - times.start) as f64));
        lines.into_iter().map(move |line| format!("{line} {}\n", now.as_second() + second))
    };
    times.clone().step_by(70).flat_map(scrape).collect()
}

fn steady(cores: f64, waiting: f64) -> impl Fn(f64) -> [f64; 2] {
    move |age| [1000.0 + cores * age, waiting * age]
}

fn config(prometheus: &Prometheus) -> Value {
    json!({"libvirt": {"url": prometheus.client.root}})
}
