heat_template_version: 2018-08-31

description: >
  A call gateway of two tiers, sized from its vendor's table: 1,000 calls need 2 signalling and 3
  media servers, and 5,000 need 3 and 9. Each tier keeps one server on top. If the gateway rejects
  more than 0.3% of the calls before the table says so, or has room beyond it, Tideline learns that.
  It needs a source with the metrics "calls" and "rejected".

  openstack stack create -t heat/examples/gateway.yaml -e heat/environment.yaml --tags tideline
  --parameter image=IMAGE --parameter flavor=FLAVOR --parameter source=SOURCE gateway

parameters:
  image: {type: string}
  flavor: {type: string}
  networks:
    description: 'The servers'' networks, such as [{"network": "private"}].'
    type: json
    default: [allocate_network: none]
  source:
    description: The operator's name for the source of "calls", and of "rejected" as a share of them.
    type: string
  signalling_size:
    description: Tideline sets this.
    type: number
    default: 3
  media_size:
    description: Tideline sets this.
    type: number
    default: 4
  mode:
    description: Change it to "act" once the decisions look right.
    type: string
    default: observe
  slot: {type: string, default: 5m}
  boot_time: {type: string, default: 5m}

resources:
  signalling:
    type: OS::Heat::ResourceGroup
    properties:
      count: {get_param: signalling_size}
      resource_def:
        type: OS::Nova::Server
        properties:
          image: {get_param: image}
          flavor: {get_param: flavor}
          networks: {get_param: networks}

  media:
    type: OS::Heat::ResourceGroup
    properties:
      count: {get_param: media_size}
      resource_def:
        type: OS::Nova::Server
        properties:
          image: {get_param: image}
          flavor: {get_param: flavor}
          networks: {get_param: networks}

  scaling:
    type: Tideline::Service
    properties:
      source: {get_param: source}
      metric: calls
      objective: {metric: rejected, at_most: 0.003}
      redundancy: 1
      tiers:
        - group: signalling
          size_parameter: signalling_size
          sizing: [{demand: 1000, size: 2}, {demand: 5000, size: 3}]
          max_size: 5
        - group: media
          size_parameter: media_size
          sizing: [{demand: 1000, size: 3}, {demand: 5000, size: 9}]
          max_size: 12
      penalty: 450
      mode: {get_param: mode}
      slot: {get_param: slot}
      boot_time: {get_param: boot_time}
