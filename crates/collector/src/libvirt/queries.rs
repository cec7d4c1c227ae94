//! The PromQL that fits Debian's exporter, and those of inovex and Tinkoff, which Kolla has used.
//!
//! One query finds the servers' domains, and another reads those. A join in Prometheus would read
//! every domain of the cloud.

pub(super) const CPU: &str = "libvirt_domain_info_cpu_time_seconds_total";
/// The labels that hold Nova's id.
pub(super) const IDS: [&str; 2] = ["uuid", "instance_id"];
/// The label that says which of the measures a series is.
pub(super) const MEASURE: &str = "measure";

/// For each of these servers, its `domain` on each `instance` of the exporter.
pub(super) fn domains(ids: &[String]) -> String {
    let ids = any_of(ids);
    format!(
        "count by (instance, domain, uuid, instance_id) ({CPU}{{uuid=~{ids}}} \
         or libvirt_domain_openstack_info{{instance_id=~{ids}}} \
         or libvirt_domain_info_meta{{uuid=~{ids}}})"
    )
}

/// What is known of the domains with these names, on any host.
pub(super) fn measures(names: &[String]) -> String {
    let only = format!("{{domain=~{}}}", any_of(names));
    let [max, sum] = ["max", "sum"].map(|how| format!("{how} by (instance, domain)"));
    let waiting = |name| format!("{sum} (libvirt_domain_vcpu_{name}_seconds_total{only})");
    let measures = [
        ("cpu", format!("{max} ({CPU}{only})")),
        ("time", format!("{max} (timestamp({CPU}{only}))")),
        ("vcpus", format!("{max} (libvirt_domain_info_virtual_cpus{only})")),
        // Both count the same time. An older libvirt has only the second.
        ("wait", format!("{} or {}", waiting("delay"), waiting("wait"))),
    ];
    measures
        .map(|(name, query)| format!(r#"label_replace({query}, "{MEASURE}", "{name}", "", "")"#))
        .join(" or ")
}

/// A quoted pattern that matches these texts, and nothing else.
fn any_of(texts: &[String]) -> String {
    let literal = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '-' => c.to_string(),
        _ => format!(r"\\x{{{:x}}}", u32::from(c)),
    };
    let all: Vec<String> = texts.iter().map(|text| text.chars().map(literal).collect()).collect();
    format!("\"{}\"", all.join("|"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_id_stays_text() {
        let pattern = super::any_of(&["a-1".to_owned(), ".*\"}".to_owned()]);
        assert_eq!(pattern, r#""a-1|\\x{2e}\\x{2a}\\x{22}\\x{7d}""#);
    }
}
