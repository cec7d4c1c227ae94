# shellcheck shell=bash
# Starts, watches and stops the services.

# No proxy, OS_* or PYTHON* setting of the caller reaches a service.
# The token checkers of Gnocchi and Aodh ignore --config-file but read ~/SERVICE.conf.
CLEAN=(env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8 TZ=UTC HOME="$D/etc" TESTCLOUD_DIR="$D"
    PYTHONPATH="$D/etc/python:$D/wheel" PYTHONWARNINGS=ignore PYTHONDONTWRITEBYTECODE=1 OPENBLAS_NUM_THREADS=1
    EVENTLET_NO_GREENDNS=yes OS_KEYSTONE_CONFIG_DIR="$D/etc" OS_PLACEMENT_CONFIG_DIR="$D/etc")
AS_PG=()
[ "$EUID" != 0 ] || AS_PG=(setpriv --reuid postgres --regid postgres --clear-groups)
PGBIN=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)

python_of() { # the Python that has a program, which is installed if need be
    local tool
    case $RELEASE:$1 in
    *:tacker*) tool=tacker ;;
    current:keystone* | current:heat* | current:gnocchi* | *:aetos | *:ceilometer-exporter) tool=openstack-current ;;
    *) echo "$PY" && return ;;
    esac
    "$HERE/../../../scripts/tool" $tool -c 'import sys; print(sys.executable)'
}

paste_of() {
    local python
    python=$(python_of "$1")
    if [ "$python" = "$PY" ]; then echo "$PASTE/$1-paste.ini"; else echo "${python%/bin/*}/etc/$1/api-paste.ini"; fi
}

born() { sed 's/.*) //' "/proc/$1/stat" 2>/dev/null | awk '$1 != "Z" {print $20}'; }

pid_of() { # fails unless the recorded process lives; the start time rules out a reused pid
    local pid at
    [ -s "$D/run/$1.pid" ] && read -r pid at <"$D/run/$1.pid" && [ -n "$at" ] &&
        [ "$(born "$pid")" = "$at" ] && echo "$pid"
}

spawn() { # spawn NAME COMMAND..: in a process group of its own
    local name=$1
    shift
    setsid "${CLEAN[@]}" "$@" </dev/null >>"$D/log/$name.log" 2>&1 &
    echo "$! $(born $!)" >"$D/run/$name.pid"
    disown
}

script() { # script NAME PROGRAM ARG..: run an OpenStack program as a daemon
    spawn "$1" "$(python_of "$1")" -m launch "$2" --config-file "$D/etc/${2%%-*}.conf" "${@:3}"
}

# Keystone keeps a request's token where all its threads share it, so with several it mixes users up.
# With several, Aodh's API has stopped answering while many alarms were being created.
threads_of() { if [[ $1 = keystone || $1 = aodh-api ]]; then echo 1; else echo 8; fi; }

wsgi() { # wsgi NAME SERVICE CODE: CODE sets "application"
    spawn "$1" uwsgi --plugin python3 --http-socket "127.0.0.1:${P[$1]}" --add-header 'Connection: close' \
        --threads "$(threads_of "$1")" --buffer-size 65535 --die-on-term --need-app \
        --pyargv "--config-file $D/etc/$2.conf" --eval "$3"
}

current_wsgi() { # current_wsgi NAME SERVICE: for releases that have only a WSGI module
    spawn "$1" "OS_${2^^}_CONFIG_DIR=$D/etc" "$(python_of "$1")" -m serve "$2.wsgi.api:application" "${P[$1]}" \
        "$(threads_of "$1")" --config-file "$D/etc/$2.conf"
}

once() { # once PROGRAM ARG..: run an OpenStack program to its end
    local log=$D/log/setup-${1%%-*}.log
    "${CLEAN[@]}" timeout 300 "$(python_of "$1")" -m launch "$1" --config-file "$D/etc/${1%%-*}.conf" "${@:2}" >>"$log" 2>&1 ||
        { tail -20 "$log" >&2; die "$* failed"; }
}

listening() { (exec 3<>"/dev/tcp/127.0.0.1/${P[$1]}") 2>/dev/null; }

start() {
    local n
    for n; do
        if pid_of "$n" >/dev/null; then continue; fi
        if [ -n "${P[$n]:-}" ] && listening "$n"; then die "port ${P[$n]} ($n) is taken: set TESTCLOUD_PORT"; fi
        case $RELEASE:$n in
        current:keystone | current:heat-api | current:gnocchi-api | *:aetos) current_wsgi "$n" "${n%-api}" && continue ;;
        esac
        case $n in
        postgres) spawn "$n" "${AS_PG[@]}" "$PGBIN/postgres" -D "$D/data/postgres" -h 127.0.0.1 -p "${P[$n]}" -k '' \
            -c fsync=off -c synchronous_commit=off -c max_connections=400 -c timezone=UTC -c jit=off ;;
        epmd) spawn "$n" epmd -address 127.0.0.1 -port "${P[$n]}" ;;
        rabbit) spawn "$n" HOME="$D/data/rabbit" ERL_EPMD_ADDRESS=127.0.0.1 ERL_EPMD_PORT="${P[epmd]}" \
            RABBITMQ_NODENAME=testcloud@localhost RABBITMQ_DIST_PORT="${P[rabbit-dist]}" \
            RABBITMQ_CONFIG_FILE="$D/etc/rabbitmq.conf" RABBITMQ_CONF_ENV_FILE="$D/etc/none" \
            RABBITMQ_ENABLED_PLUGINS_FILE="$D/data/rabbit/plugins" RABBITMQ_MNESIA_BASE="$D/data/rabbit" \
            RABBITMQ_LOG_BASE="$D/log" RABBITMQ_LOGS=- \
            RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS='-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}' \
            /usr/lib/rabbitmq/bin/rabbitmq-server ;;
        keystone) wsgi "$n" keystone 'from keystone.server import wsgi; application = wsgi.initialize_public_application()' ;;
        gnocchi-api) wsgi "$n" gnocchi 'from gnocchi.rest.wsgi import application' ;;
        aodh-api) wsgi "$n" aodh 'from aodh.api import app; application = app.build_wsgi_app()' ;;
        placement) wsgi "$n" placement 'from placement import wsgi; application = wsgi.init_application()' ;;
        glance) script "$n" glance-api ;;
        neutron) script "$n" neutron-server ;;
        ceilometer-notification) script "$n" ceilometer-agent-notification ;;
        ceilometer-polling) script "$n" "$n" --polling-namespaces compute ;;
        ceilometer-exporter) script "$n" ceilometer-polling --polling-namespaces compute --config-file "$D/etc/exporter.conf" ;;
        prometheus) spawn "$n" prometheus --config.file "$D/etc/prometheus.yaml" --storage.tsdb.path "$D/data/prometheus" \
            --web.listen-address "127.0.0.1:${P[$n]}" ;;
        *) script "$n" "$n" ;;
        esac
    done
}

healthy() {
    case $1 in
    postgres) "$PGBIN/pg_isready" -q -h 127.0.0.1 -p "${P[$1]}" -U postgres ;;
    epmd | rabbit) listening "$1" ;;
    *) [ -z "${P[$1]:-}" ] || curl -s --noproxy '*' -m 5 -o /dev/null "$(url "$1")/" ;;
    esac
}

await() {
    local n end=$((SECONDS + 240))
    for n; do
        until pid_of "$n" >/dev/null && healthy "$n"; do
            if ! pid_of "$n" >/dev/null || [ $SECONDS -gt $end ]; then
                tail -20 "$D/log/$n.log" >&2
                die "$n did not start: see $D/log/$n.log"
            fi
            sleep 0.3
        done
    done
}

stop() { # stop NAME..: ask, wait 3 s (the two stores 15 s), then end the process group
    local n pid pids=() ticks=30
    for n; do
        if pid=$(pid_of "$n"); then
            pids+=("$pid")
            case $n in postgres | rabbit) ticks=150 ;; esac
            if [ "$n" = postgres ]; then kill -INT "$pid"; else kill -TERM "$pid"; fi
        fi
    done
    for pid in "${pids[@]}"; do
        while [ -n "$(born "$pid")" ] && [ $((ticks--)) -gt 0 ]; do sleep 0.1; done
        kill -KILL -- "-$pid" 2>/dev/null || true
    done
    for n; do rm -f "$D/run/$n.pid"; done
}
