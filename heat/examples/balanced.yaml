heat_template_version: 2018-08-31

description: >
  Servers behind an Octavia load balancer, sized by Tideline. A server that is no longer needed
  leaves the pool, gets drain_seconds to finish its requests, and only then is deleted.

  openstack stack create -t heat/examples/balanced.yaml -e heat/environment.yaml --tags tideline
  --parameter image=IMAGE --parameter flavor=FLAVOR --parameter subnet=SUBNET
  --parameter 'networks=[{"network": "NETWORK"}]' web

parameters:
  image: {type: string}
  flavor: {type: string}
  networks: {type: json}
  subnet: {type: string}
  port: {type: number, default: 80}
  drain_seconds:
    description: As long as the slowest request takes.
    type: number
    default: 120
  size:
    description: Tideline sets this.
    type: number
    default: 2
  mode:
    description: Change it to "act" once the decisions look right.
    type: string
    default: observe
  slot: {type: string, default: 5m}
  boot_time: {type: string, default: 5m}

resources:
  balancer:
    type: OS::Octavia::LoadBalancer
    properties:
      vip_subnet: {get_param: subnet}

  listener:
    type: OS::Octavia::Listener
    properties:
      loadbalancer: {get_resource: balancer}
      protocol: HTTP
      protocol_port: {get_param: port}

  pool:
    type: OS::Octavia::Pool
    properties:
      listener: {get_resource: listener}
      protocol: HTTP
      lb_algorithm: LEAST_CONNECTIONS

  servers:
    type: OS::Heat::ResourceGroup
    properties:
      count: {get_param: size}
      resource_def:
        type: balanced-member.yaml
        properties:
          image: {get_param: image}
          flavor: {get_param: flavor}
          networks: {get_param: networks}
          subnet: {get_param: subnet}
          port: {get_param: port}
          pool: {get_resource: pool}
          drain_seconds: {get_param: drain_seconds}
          server_group: {get_param: "OS::stack_id"}

  scaling:
    type: Tideline::Service
    properties:
      min_size: 2
      max_size: 10
      max_shrink: 2
      capacity_per_instance: 0.7
      mode: {get_param: mode}
      slot: {get_param: slot}
      boot_time: {get_param: boot_time}
