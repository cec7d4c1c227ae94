//! Demand from a real Prometheus that holds pages in the formats of three libvirt exporters.

mod history;
mod restarts;

use serde_json::{Value, json};

use crate::support::Prometheus;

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

fn config(prometheus: &Prometheus) -> Value {
    json!({"libvirt": {"url": prometheus.client.root}})
}
