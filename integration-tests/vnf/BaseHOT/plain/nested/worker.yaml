heat_template_version: 2013-05-23

parameters:
  flavor: {type: string}

resources:
  worker:
    type: OS::Nova::Server
    properties:
      image: tiny
      flavor: {get_param: flavor}
      networks: [{allocate_network: none}]
      metadata: {metering.server_group: "@ID@"}
