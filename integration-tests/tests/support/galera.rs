//! Three Galera nodes behind HAProxy, which sends everything to the first that is healthy.

use std::process::Command;

use tempfile::TempDir;

use super::{MariaDb, Process, free_port, script, until};

pub(crate) struct Galera {
    pub(crate) nodes: [MariaDb; 3],
    /// HAProxy's.
    pub(crate) port: u16,
    _proxy: Process,
    _folder: TempDir,
}

impl Galera {
    pub(crate) fn start() -> Self {
        script("scripts/install-packages", &["galera-4", "haproxy", "rsync"]);
        let group_port = free_port();
        let first = MariaDb::launch(&options(group_port, ""));
        let join = || MariaDb::launch(&options(free_port(), &format!("127.0.0.1:{group_port}")));
        let nodes = [first, join(), join()];
        let is_synced = |node: &MariaDb| {
            node.sql("SHOW STATUS LIKE 'wsrep_local_state_comment'").ends_with("Synced")
        };
        until("the nodes form a cluster", || nodes.iter().all(is_synced));
        nodes[0].sql("CREATE USER haproxy");
        nodes[0].create_database();
        for node in &nodes {
            node.sql("SET wsrep_sync_wait = 1; SELECT 1 FROM mysql.db");
        }

        let (folder, port) = (TempDir::new().unwrap(), free_port());
        // As Kolla-Ansible has it: one writer, and two backups.
        let server = |(number, node): (usize, &MariaDb)| {
            let role = if number == 0 { "" } else { "backup" };
            format!("server node{number} 127.0.0.1:{} check inter 500 fall 2 {role}\n", node.port)
        };
        let config = format!(
            "listen mariadb\nmode tcp\nbind 127.0.0.1:{port}\noption mysql-check user haproxy\n\
             timeout connect 2s\ntimeout client 1h\ntimeout server 1h\n{}",
            nodes.iter().enumerate().map(server).collect::<String>()
        );
        let file = folder.path().join("haproxy.cfg");
        std::fs::write(&file, config).unwrap();
        let proxy = Process::start(Command::new("/usr/sbin/haproxy").args(["-q", "-f"]).arg(file));
        Self { nodes, port, _proxy: proxy, _folder: folder }
    }
}

/// Every port is on loopback. Without a `peer`, the node begins a new cluster.
fn options(port: u16, peer: &str) -> Vec<String> {
    let fixed = "--skip-ssl --binlog-format=ROW --innodb-autoinc-lock-mode=2 --wsrep-on \
        --wsrep-provider=/usr/lib/galera/libgalera_smm.so --wsrep-sst-method=rsync";
    // `ist.recv_bind` needs the port too, or Galera takes the one that follows the node's own.
    let transfers = format!("127.0.0.1:{}", free_port());
    let own = [
        format!("--wsrep-cluster-address=gcomm://{peer}"),
        format!("--wsrep-node-address=127.0.0.1:{port}"),
        format!("--wsrep-sst-receive-address=127.0.0.1:{}", free_port()),
        format!(
            "--wsrep-provider-options=gmcast.listen_addr=tcp://127.0.0.1:{port};\
             ist.recv_addr={transfers};ist.recv_bind={transfers};gcache.size=16M"
        ),
    ];
    fixed.split(' ').map(String::from).chain(own).collect()
}
