heat_template_version: 2018-08-31

description: >
  One member of balanced.yaml. Heat deletes in the reverse of the order in which it builds: the
  pool's entry, then the wait, then the server.

parameters:
  image: {type: string}
  flavor: {type: string}
  networks: {type: json}
  subnet: {type: string}
  port: {type: number}
  pool: {type: string}
  drain_seconds: {type: number}
  server_group: {type: string}

resources:
  server:
    type: OS::Nova::Server
    properties:
      image: {get_param: image}
      flavor: {get_param: flavor}
      networks: {get_param: networks}
      metadata:
        metering.server_group: {get_param: server_group}

  drain:
    type: OS::Heat::Delay
    depends_on: server
    properties:
      actions: [DELETE]
      min_wait: {get_param: drain_seconds}

  entry:
    type: OS::Octavia::PoolMember
    depends_on: drain
    properties:
      pool: {get_param: pool}
      subnet: {get_param: subnet}
      address: {get_attr: [server, first_address]}
      protocol_port: {get_param: port}
