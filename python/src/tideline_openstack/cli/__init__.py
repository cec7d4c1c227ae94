"""The `openstack tideline` commands."""
