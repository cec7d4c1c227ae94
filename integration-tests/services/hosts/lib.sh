# shellcheck shell=bash
# What the scripts beside this share. Each keeps its state in the folder $D.

CHECKOUT=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../../..")
# Not under /run, /var/lib or /var/log, which the cluster covers with its own.
export TESTHOSTS_DIR=${TESTHOSTS_DIR:-/var/tmp/tideline-hosts}
BASE=$TESTHOSTS_DIR/base

die() { echo "error: $*" >&2; exit 1; }
usage() { sed -n 2p "$0" >&2; exit 2; }
packages() { "$CHECKOUT/scripts/install-packages" "$@"; }

# A minimal Debian 12, which stands in for debian:bookworm-slim.
base() (
    mkdir -p "$TESTHOSTS_DIR"
    exec 9>"$BASE.lock"
    flock 9
    [ ! -e "$BASE.done" ] || exit 0
    packages debootstrap
    rm -rf "$BASE"
    debootstrap --variant=minbase bookworm "$BASE" >"$BASE.log" 2>&1 || die "see $BASE.log"
    rm -f "$BASE"/var/cache/apt/archives/*.deb
    touch "$BASE.done"
)

born() { sed 's/.*) //' "/proc/$1/stat" 2>/dev/null | awk '$1 != "Z" {print $20}'; }

started() { # the process that `start` began; its start time rules out a reused pid
    local pid at
    [ -s "$D/pid" ] && read -r pid at <"$D/pid" && [ -n "$at" ] && [ "$(born "$pid")" = "$at" ] && echo "$pid"
}

start() { # start COMMAND..: and wait until the function `ready` succeeds
    local end=$((SECONDS + 240))
    setsid "$@" </dev/null >"$D/log" 2>&1 &
    echo "$! $(born $!)" >"$D/pid"
    until (ready) >/dev/null 2>&1; do
        if ! started >/dev/null || [ $SECONDS -gt $end ]; then die "it did not start: $(tail "$D/log")"; fi
        sleep 1
    done
}

stop() { # stop SIGNAL
    local pid
    pid=$(started) || return 0
    kill "-$1" "$pid"
    for _ in {1..100}; do started >/dev/null || return 0; sleep 0.2; done
    kill -KILL -- "-$pid"
}
