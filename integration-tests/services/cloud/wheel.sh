# shellcheck shell=bash
# Tideline's Python package, installed from its wheel for Heat and for the openstack client.

install_wheel() { # does nothing unless the sources have changed
    local root=$HERE/../../.. sum
    sum=$(cd "$root/python" && find -L pyproject.toml src -type f ! -name '*.pyc' | sort | xargs sha256sum)
    [ "$(cat "$D/wheel/sources" 2>/dev/null)" != "$sum" ] || return 0
    say "installing the wheel"
    rm -rf "$D/dist"
    "$root/python/build-wheel" "$D/dist"
    stop heat-engine # it reads its plugins only when it starts
    rm -rf "$D/wheel"
    "$root/scripts/tool" pip install --quiet --no-index --no-deps --root-user-action ignore --target "$D/wheel" "$D"/dist/*.whl
    mkdir -p "$D/etc/heat-plugins"
    echo 'from tideline_openstack.heat_resource import resource_mapping' >"$D/etc/heat-plugins/tideline.py"
    echo "$sum" >"$D/wheel/sources"
}

cmd_openstack() { # the client is of the same release as Heat
    local python
    [ -e "$D/wheel/sources" ] || die "run 'testcloud up' first"
    python=$(python_of heat)
    PYTHONPATH=$D/wheel PYTHONWARNINGS=ignore XDG_CACHE_HOME=$D/data/cache no_proxy=127.0.0.1 \
        exec "$python" -P -m openstackclient.shell "$@"
}
