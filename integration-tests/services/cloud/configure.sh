# shellcheck shell=bash
# Writes each service's configuration into the state directory.

login() { # a section with the service user's credentials
    cat <<END
[$1]
auth_type = password
auth_url = $(url keystone)/v3
username = service
password = $PASS
user_domain_id = default
END
    [ "$1" = trustee ] || printf 'project_name = service\nproject_domain_id = default\nregion_name = RegionOne\n'
}

db() { echo "postgresql${2:-}://postgres:$PASS@127.0.0.1:${P[postgres]}/$1"; }

conf() { # conf SERVICE <extra: what all services share, then the extra lines
    local driver=+psycopg2
    [ "$1" != aodh ] || driver= # Aodh picks its storage by the whole scheme
    {
        cat <<END
[DEFAULT]
host = testcloud
use_stderr = true
transport_url = rabbit://testcloud:$PASS@127.0.0.1:${P[rabbit]}/
[database]
connection = $(db "$1" "$driver")
max_pool_size = 20
[oslo_concurrency]
lock_path = $D/data/lock
$(login keystone_authtoken)
www_authenticate_uri = $(url keystone)/v3
interface = public
service_token_roles_required = true
[DEFAULT]
END
        cat
    } >"$D/etc/$1.conf"
}

configure() {
    mkdir -p "$D"/{etc/python,log,run,load} "$D"/data/{lock,gnocchi,glance,nova/instances,neutron,rabbit,postgres}
    declare -p PORT INTERVAL PAGE TOKEN_TTL KAFKA RELEASE HYPERVISOR >"$D/settings"

    cat >"$D/etc/rabbitmq.conf" <<END
listeners.tcp.1 = 127.0.0.1:${P[rabbit]}
distribution.listener.interface = 127.0.0.1
default_user = testcloud
default_pass = $PASS
END
    conf keystone <<END
[token]
expiration = $TOKEN_TTL
[cache]
backend = dogpile.cache.memory
[identity]
password_hash_rounds = 4
[fernet_tokens]
key_repository = $D/data/fernet
[fernet_receipts]
key_repository = $D/data/fernet
[credential]
key_repository = $D/data/credential
END
    conf heat <<END
num_engine_workers = 1
auth_encryption_key = 0123456789abcdef0123456789abcdef
environment_dir = $D/etc/heat-environment.d
plugin_dirs = $D/etc/heat-plugins
region_name_for_services = RegionOne
stack_user_domain_name = heat
stack_domain_admin = heat_admin
stack_domain_admin_password = $PASS
# Heat wants this address for every server, though no server here ever calls it.
heat_metadata_server_url = $(url heat-api)
[keystone_authtoken]
# Without it, a token with access rules is refused.
service_type = orchestration
[heat_api]
bind_host = 127.0.0.1
bind_port = ${P[heat-api]}
workers = 1
[paste_deploy]
api_paste_config = $(paste_of heat)
[clients_keystone]
auth_uri = $(url keystone)
$(login trustee)
END
    mkdir -p "$D/etc/heat-environment.d"
    conf gnocchi <<END
coordination_url = file://$D/data/lock
[api]
auth_mode = keystone
max_limit = $PAGE
[indexer]
url = $(db gnocchi)
[storage]
driver = file
file_basepath = $D/data/gnocchi
[metricd]
workers = 1
metric_processing_delay = 1
END
    conf aodh <<END
$(login service_credentials)
END
    conf placement <<END
[placement_database]
connection = $(db placement)
END
    conf glance <<END
bind_host = 127.0.0.1
bind_port = ${P[glance]}
workers = 1
enabled_backends = file:file
[glance_store]
default_backend = file
[file]
filesystem_store_datadir = $D/data/glance
[paste_deploy]
flavor = keystone
config_file = $PASTE/glance-paste.ini
END
    conf neutron <<END
bind_host = 127.0.0.1
bind_port = ${P[neutron]}
api_workers = 0
rpc_workers = 0
rpc_state_report_workers = 0
api_paste_config = $PASTE/neutron-paste.ini
state_path = $D/data/neutron
core_plugin = ml2
# Unused, but listing ports fails with HTTP 500 unless port_forwarding is loaded.
service_plugins = router,port_forwarding
dhcp_agent_notification = false
notify_nova_on_port_status_changes = false
notify_nova_on_port_data_changes = false
[ml2]
type_drivers = local
tenant_network_types = local
extension_drivers = port_security
END
    conf nova <<END
my_ip = 127.0.0.1
state_path = $D/data/nova
enabled_apis = osapi_compute
osapi_compute_listen = 127.0.0.1
osapi_compute_listen_port = ${P[nova-api]}
osapi_compute_workers = 1
metadata_listen = 127.0.0.1
compute_driver = fake.FakeDriver
allow_resize_to_same_host = true
[api_database]
connection = $(db nova_api)
[wsgi]
api_paste_config = $PASTE/nova-paste.ini
[conductor]
workers = 1
[scheduler]
workers = 1
[vnc]
enabled = false
[quota]
instances = 100
cores = 400
ram = 409600
[notifications]
notification_format = unversioned
[oslo_messaging_notifications]
driver = messagingv2
$(login placement)
$(login neutron)
END
    conf ceilometer <<END
pipeline_cfg_file = $D/etc/pipeline.yaml
event_pipeline_cfg_file = $D/etc/event_pipeline.yaml
[compute]
instance_discovery_method = naive
resource_cache_expiry = 0
[polling]
cfg_file = $D/etc/polling.yaml
[notification]
workers = 1
batch_size = 1
$(login service_credentials)
END
    local sink='"gnocchi://?archive_policy=testcloud"'
    cat >"$D/etc/pipeline.yaml" <<END
sources: [{name: all, meters: ["*"], sinks: [out]}]
sinks: [{name: out, publishers: [$sink${KAFKA:+, \"notifier://$KAFKA?driver=kafka&topic=ceilometer\"}]}]
END
    cat >"$D/etc/event_pipeline.yaml" <<END
sources: [{name: all, events: ["*"], sinks: [out]}]
sinks: [{name: out, publishers: [$sink]}]
END
    echo "sources: [{name: all, interval: $INTERVAL, meters: [cpu, memory.usage]}]" >"$D/etc/polling.yaml"
    cp "$HERE"/*.py "$D/etc/python/"
    {
        echo clouds:
        for n in demo admin; do cat <<END
  testcloud${n/demo/}:
    region_name: RegionOne
    identity_api_version: 3
    auth:
      auth_url: $(url keystone)/v3
      username: $n
      password: $PASS
      project_name: $n
      user_domain_name: Default
      project_domain_name: Default
END
        done
    } | sed 's/testcloudadmin/testcloud-admin/' >"$D/clouds.yaml"
}
