//! The Debian package under a real systemd, by the steps of `docs/install.md`.

use serde_json::json;

use super::host::Host;
use crate::support::{Home, Kafka, Postgres, entry_of, port_of, script, simulated, until};

#[test]
#[ignore = "builds the package, and boots a system"]
fn the_package_runs_reloads_and_leaves_nothing_behind() {
    let (cloud, home, postgres, kafka) =
        (simulated(&["web"]), Home::new([]), Postgres::new(), Kafka::own());
    let folder = home.folder.path();
    let package =
        script("packaging/build-deb", &[folder.to_str().unwrap(), env!("CARGO_BIN_EXE_tideline")]);
    let package = std::fs::read(package.trim()).unwrap();
    let mut host = Host::up("booted", &[]);
    for port in [port_of(cloud.url()), postgres.port, port_of(&kafka.address)] {
        host.let_in(port, "127.0.0.1");
    }
    let (state, journal) =
        ("systemctl show tideline -p ActiveState,NRestarts", "journalctl -u tideline -o cat");
    let put = |path: &str, text: &str| {
        host.feed(&format!("install -D -m 640 -g tideline /dev/stdin {path}"), text)
    };
    host.feed(
        "cat > /root/tideline.deb && dpkg -i /root/tideline.deb && ! test -e /bin/kill",
        &package,
    );
    let files = host.run("dpkg -L tideline");
    assert!(files.contains("man1/tideline-run.1.gz") && files.contains("completions/tideline"));
    assert!(host.run("cd /root && tideline demo").contains("instance-hours"));

    let clouds = json!({"clouds": {"only": entry_of(&cloud)}}).to_string();
    put("/etc/openstack/clouds.yaml", &clouds.replace("simulated", "wrong"));
    host.run("systemctl enable --now tideline");
    host.prints(state, "ActiveState=failed");
    assert!(host.run(state).contains("NRestarts=0"));
    put("/etc/openstack/clouds.yaml", &clouds);
    host.run("systemctl restart tideline");
    host.prints(journal, "was done");
    host.run("tideline pause web --size 6 && tideline check");
    until("it is resized", || cloud.cloud().stacks["web"].members() == 6);

    // The sandbox must let it look up a name, and speak to PostgreSQL, to Kafka and over TLS.
    home.certify();
    for name in ["tls.crt", "tls.key"] {
        put(&format!("/etc/tideline/{name}"), &std::fs::read_to_string(folder.join(name)).unwrap());
    }
    let config = json!({
        "postgres": postgres.url().replace("127.0.0.1", "localhost"), "kafka": {"brokers": kafka.address}, "events": {},
        "tls": {"certificate_file": "/etc/tideline/tls.crt", "key_file": "/etc/tideline/tls.key"},
    });
    put("/etc/tideline/tideline.yaml", &config.to_string());
    host.run("systemctl reload tideline");
    host.prints(journal, "the new configuration is in force");
    until("an event arrives", || !kafka.read("tideline.decisions").is_empty());
    let get =
        "printf 'GET /readyz HTTP/1.1\\r\\nhost: localhost\\r\\nconnection: close\\r\\n\\r\\n'";
    host.prints(&format!("{get} | openssl s_client -quiet -connect 127.0.0.1:8470"), "200 OK");
    host.run("systemd-analyze security --threshold 20 tideline");

    host.run("systemctl kill -s KILL tideline");
    host.prints(state, "NRestarts=1");
    host.run("dpkg -i /root/tideline.deb && systemctl is-active tideline");
    host.run("dpkg -r tideline && test -e /var/lib/tideline/tideline.db && ! systemctl is-active tideline");
    host.run(
        "dpkg -P tideline && ! ls -d /var/lib/tideline && ! ls /etc/systemd/system/*/tideline*",
    );
    assert!(host.run("systemctl show tideline -p LoadState").contains("not-found"));
}
