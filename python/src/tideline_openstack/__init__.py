"""Clients of Tideline's API: commands for `openstack`, and a resource for Heat."""
