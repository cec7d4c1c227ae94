heat_template_version: 2018-08-31

description: >
  The system of the papers, whole: AidOps plans the day, the adjusted Kriging forecast sizes the
  group when no kind of day fits, and the divergence detector watches two levels, the servers' CPU
  and the calls that the application reports. It needs a source for those calls.

  openstack stack create -t heat/examples/papers.yaml -e heat/environment.yaml --tags tideline
  --parameter image=IMAGE --parameter flavor=FLAVOR --parameter calls_source=SOURCE gateway

parameters:
  image: {type: string}
  flavor: {type: string}
  networks:
    description: 'The servers'' networks, such as [{"network": "private"}].'
    type: json
    default: [allocate_network: none]
  calls_source:
    description: The operator's name for the source that has the metric "calls".
    type: string
  calls_per_server:
    description: The calls a second that one server carries well.
    type: number
    default: 100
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
      source: {get_param: calls_source}
      metric: calls
      capacity_per_instance: {get_param: calls_per_server}
      watch: [{source: gnocchi, metric: cpu, role: resource}]
      policy: aidops
      spare: 25%
      consolidated_days: 5
      forecaster: kriging
      padding: deviation
      detector: kl
      max_size: 10
      mode: {get_param: mode}
      slot: {get_param: slot}
      boot_time: {get_param: boot_time}
