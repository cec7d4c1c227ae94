heat_template_version: 2018-08-31

description: >
  A group of servers that Tideline sizes from their CPU use. If Heat has Tideline's plugin, leave
  out -e and --tags.

  openstack stack create -t heat/examples/web.yaml -e heat/environment.yaml --tags tideline
  --parameter image=IMAGE --parameter flavor=FLAVOR web

parameters:
  image: {type: string}
  flavor: {type: string}
  networks:
    description: 'The servers'' networks, such as [{"network": "private"}].'
    type: json
    default: [allocate_network: none]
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
  servers:
    type: OS::Heat::ResourceGroup
    properties:
      count: {get_param: size}
      resource_def:
        type: OS::Nova::Server
        properties:
          image: {get_param: image}
          flavor: {get_param: flavor}
          networks: {get_param: networks}
          metadata:
            metering.server_group: {get_param: "OS::stack_id"}

  scaling:
    type: Tideline::Service
    properties:
      max_size: 10
      capacity_per_instance: 0.7
      mode: {get_param: mode}
      slot: {get_param: slot}
      boot_time: {get_param: boot_time}
