# shellcheck shell=bash
# Installs the Debian packages, and keeps them from starting anything.

cmd_install() {
    local missing=() p tmp
    for p in python3-{keystone,heat,gnocchi,nova,placement,glance,neutron,ceilometer} \
        python3-{openstackclient,heatclient,gnocchiclient,psycopg2,confluent-kafka,fixtures} \
        postgresql rabbitmq-server uwsgi-core uwsgi-plugin-python3 curl; do
        [ "$(dpkg-query -Wf '${db:Status-Status}' "$p" 2>/dev/null)" = installed ] || missing+=("$p")
    done
    if [ ${#missing[@]} = 0 ] && [ -e $PASTE/complete ]; then say "already installed"; return; fi
    [ "$EUID" = 0 ] || die "install needs root"
    export DEBIAN_FRONTEND=noninteractive
    apt-get -qq update
    if [ ${#missing[@]} != 0 ]; then (
        policy=/usr/sbin/policy-rc.d # exit status 101 forbids packages to start their daemons
        if [ -e $policy ] || [ -L $policy ]; then
            mv $policy "$policy.testcloud.$$"
            trap 'mv -f "$policy.testcloud.$$" $policy' EXIT
        else
            trap 'rm -f $policy' EXIT
        fi
        printf '#!/bin/sh\nexit 101\n' >$policy
        chmod 755 $policy
        apt-get -qq -y -o DPkg::Lock::Timeout=600 --no-install-recommends --no-upgrade install "${missing[@]}"
        # Nor at the next boot: the packaged broker listens on every interface.
        if [[ " ${missing[*]} " == *" rabbitmq-server "* ]]; then
            systemctl disable rabbitmq-server.service epmd.socket epmd.service 2>/dev/null || true
        fi
    ); fi
    # Installing the *-common packages would add users, sudo rules and debconf
    # questions. One file of each is needed, so they are only unpacked.
    tmp=$(mktemp -d)
    chown _apt "$tmp"
    (cd "$tmp" && apt-get -qq download {heat,nova,glance,neutron}-common)
    mkdir -p $PASTE
    for p in heat nova glance neutron; do
        dpkg-deb -x "$tmp/$p"-common_*.deb "$tmp/$p"
        cp "$(find "$tmp/$p" -name '*api-paste.ini' | head -1)" "$PASTE/$p-paste.ini"
    done
    rm -rf "$tmp"
    touch $PASTE/complete
    say installed
}
