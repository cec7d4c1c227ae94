# /usr/share/doc/tideline/configuration.md lists the settings.
# The credentials go in /etc/openstack/clouds.yaml, readable by the group tideline.
state_dir: /var/lib/tideline
