# shellcheck shell=bash
# Services that only some tests need, added to a cloud that is up.

add_tacker() {
    mkdir -p "$D"/data/tacker/{packages,store}
    conf tacker <<END
bind_host = 127.0.0.1
bind_port = ${P[tacker-server]}
api_paste_config = $(paste_of tacker)
auth_strategy = keystone
state_path = $D/data/tacker
[v2_vnfm]
endpoint = $(url tacker-server)
[vnf_package]
vnf_package_csar_path = $D/data/tacker/packages
[glance_store]
default_backend = file
filesystem_store_datadir = $D/data/tacker/store
END
    "$PGBIN/psql" -qX "$(db postgres)" -c 'create database tacker'
    once tacker-db-manage upgrade head
    start tacker-conductor tacker-server
    await tacker-conductor tacker-server
    populate tacker
}

# A second agent of Ceilometer's, of the current release, shows its polls to Prometheus.
add_aetos() {
    "$HERE/../../../scripts/install-packages" prometheus
    cat >"$D/etc/exporter.conf" <<END
[polling]
enable_notifications = false
enable_prometheus_exporter = true
prometheus_listen_addresses = 127.0.0.1:${P[ceilometer-exporter]}
END
    echo "scrape_configs: [{job_name: agents, scrape_interval: 1s, static_configs: [{targets: ['127.0.0.1:${P[ceilometer-exporter]}']}]}]" \
        >"$D/etc/prometheus.yaml"
    conf aetos <<END
[prometheus]
host = 127.0.0.1
port = ${P[prometheus]}
END
    start prometheus aetos ceilometer-exporter
    await prometheus aetos ceilometer-exporter
    populate aetos
}

cmd_add() {
    [[ $# = 1 && $1 =~ ^(aetos|tacker)$ ]] || usage
    cd "$D" || exit
    flock 9
    [ -e "has-$1" ] || "add_$1" 9>&-
    touch "has-$1"
} 9>"$D/adding"

cmd_alarms() {
    [[ $# = 1 && $1 =~ ^[0-9]+$ ]] || usage
    cd "$D" || exit
    conf aodh <<END
[evaluator]
evaluation_interval = $1
$(login service_credentials)
END
    stop aodh-evaluator
    start aodh-notifier aodh-evaluator
    await aodh-notifier aodh-evaluator
}
