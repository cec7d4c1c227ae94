# shellcheck shell=bash
# Installs the Debian packages, and keeps them from starting anything.

cmd_install() {
    local p tmp
    "$HERE/../../../scripts/install-packages" \
        python3-{keystone,heat,gnocchi,nova,placement,glance,neutron,ceilometer,aodh} \
        python3-{openstackclient,heatclient,gnocchiclient,aodhclient,psycopg2,confluent-kafka,fixtures} \
        postgresql rabbitmq-server uwsgi-core uwsgi-plugin-python3 curl
    [ ! -e "$PASTE/complete" ] || return 0
    [ "$EUID" = 0 ] || die "install needs root"
    # Installing the *-common packages would add users, sudo rules and debconf
    # questions. One file of each is needed, so they are only unpacked.
    tmp=$(mktemp -d)
    chown _apt "$tmp"
    (cd "$tmp" && apt-get -qq download {heat,nova,glance,neutron}-common)
    mkdir -p "$PASTE"
    for p in heat nova glance neutron; do
        dpkg-deb -x "$tmp/$p"-common_*.deb "$tmp/$p"
        cp "$(find "$tmp/$p" -name '*api-paste.ini' | head -1)" "$PASTE/$p-paste.ini"
    done
    rm -rf "$tmp"
    touch "$PASTE/complete"
    say installed
}
