heat_template_version: 2018-08-31

description: >
  Tideline::Service asks Tideline to size the stack that holds it. It builds nothing: Heat checks
  these properties and keeps them, and Tideline reads them from every stack tagged "tideline".

parameters:
  mode:
    description: In "observe", decisions are published but not carried out.
    type: string
    default: observe
    constraints: [allowed_values: [observe, act]]

  # What is scaled
  size_parameter:
    description: >
      The stack parameter that Tideline sets, if not "size", or "flavor" with flavors. Without one,
      the group's scaling policies are signalled.
    type: string
    default: ""
  group:
    description: The ResourceGroup or AutoScalingGroup, if the stack has several. A nested one is outer/inner.
    type: string
    default: ""
  min_size:
    description: The fewest instances. A demand that is measured on them keeps one.
    type: number
    default: 1
    constraints: [range: {min: 0}]
  max_size:
    description: The most instances, or 0 for the group's own limit.
    type: number
    default: 0
  max_shrink:
    description: The most instances that one change may remove, or 0 for any number.
    type: number
    default: 0
  capacity_per_instance:
    description: >
      The demand that one instance serves well, in the metric's unit. With 0, for "cpu", 70% of its
      vCPUs.
    type: number
    default: 0
  sizing:
    description: >
      In place of capacity_per_instance, the most demand that each size serves, such as
      [{demand: 1000, size: 3}, {demand: 3000, size: 5}].
    type: json
    default: []
  objective:
    description: >
      A measure of quality from which the capacity is learned, such as
      {metric: latency, source: prom, at_most: 0.25}.
    type: json
    default: {}
  redundancy:
    description: The instances to keep on top of those that the demand needs.
    type: number
    default: 0
    constraints: [range: {min: 0}]
  zones:
    description: >
      The number of availability zones that the group is spread over, to survive the loss of one.
      With 0, nothing is kept for that.
    type: number
    default: 0
    constraints: [range: {min: 0}]
  step:
    description: Every size is a multiple of this, such as 2 for pairs.
    type: number
    default: 1
    constraints: [range: {min: 1}]
  boot_time:
    description: From ordering an instance until it serves.
    type: string
    default: 5m
  operation_timeout:
    description: How long a change may take before it counts as stuck.
    type: string
    default: 30m

  load_balancer_pools:
    description: >
      The Octavia pools that the servers are members of. A server is drained in them before it goes,
      and their health monitors say whether it serves.
    type: comma_delimited_list
    default: []
  drain_time:
    description: How long a server gets no new connections before it goes.
    type: string
    default: 1m
  repair:
    description: Whether to replace a member whose server is in ERROR or gone.
    type: boolean
    default: false
  repair_after:
    description: How long such a member is left alone first.
    type: string
    default: 10m
  tiers:
    description: >
      A list of groups that are sized together, each with group, size_parameter, share,
      capacity_per_instance, sizing, redundancy, zones, step, min_size, max_size and boot_time. What
      a tier leaves out it takes from the service.
    type: json
    default: []

  flavors:
    description: >
      Resize along these flavors instead of adding servers. size_parameter then holds the flavor,
      and sizes and capacity_per_instance count vCPUs.
    type: json
    default: []

  # What is measured
  source:
    description: >
      gnocchi, aetos, libvirt, octavia, or a source that the operator has configured. In a cloud
      without Gnocchi, gnocchi means Aetos, or else libvirt.
    type: string
    default: gnocchi
  metric:
    description: >
      The demand. "cpu" is in cores, summed over the servers whose metering.server_group is this
      stack's id. The source octavia has connections, which is then the default, active_connections,
      bytes_in and bytes_out.
    type: string
    default: cpu
  metrics:
    description: >
      Several kinds of demand, each with metric and capacity_per_instance, and optionally source,
      metric_type and ceiling_per_instance. The one that needs the largest size wins.
    type: json
    default: []
  metric_type:
    description: counter or gauge, where the metric is not one of Ceilometer's own.
    type: string
    default: ""
  server_group:
    description: The servers' metering.server_group, if it is not this stack's id.
    type: string
    default: ""
  listener:
    description: For the source octavia, the id or name of a load balancer's listener.
    type: string
    default: ""
  ceiling_per_instance:
    description: The most that one instance can show. With 0, its vCPUs for "cpu" and else none.
    type: number
    default: 0
  missing_as_zero:
    description: Whether no reading means no demand, as with an idle queue.
    type: boolean
    default: false
  watch:
    description: >
      A list of metrics to watch for unusual behaviour, each with metric and role (service, resource
      or plain), and optionally source and metric_type.
    type: json
    default: []
  slot:
    description: The step of time. No shorter than the interval at which the metric is sampled.
    type: string
    default: 5m
  timezone:
    description: The zone whose day the demand follows, such as Europe/Paris.
    type: string
    default: UTC

  # How it is decided
  changes_per_day:
    description: The budget of changes, kept on average.
    type: number
    default: 15
    constraints: [range: {min: 1}]
  strict:
    description: Whether the budget is a limit on each local day.
    type: boolean
    default: false
  penalty:
    description: What unserved demand costs, in units of paid capacity. 450 suits a carrier.
    type: number
    default: 50
  served:
    description: The share of the demand to serve over about four weeks, such as 99.9%, in place of a penalty.
    type: string
    default: ""
  policy:
    description: The way of choosing sizes, if not the default.
    type: string
    default: ""
  forecaster:
    description: A short-term forecaster for the default policy to draw on, or aidops to fall back on.
    type: string
    default: ""
  padding:
    description: What that forecast, or kriging's, gains after falling short, if not "deviation".
    type: string
    default: ""
  detector:
    description: How unusual readings are found, if not by "novelty".
    type: string
    default: ""
  spare:
    description: The spare capacity of aidops, if not 10%.
    type: string
    default: ""
  consolidated_days:
    description: The days from which aidops trusts a pattern's statistics, or 0 for 30.
    type: number
    default: 0
  calendar:
    description: A list of events, each with start, end, tag and optionally min_size and freeze.
    type: json
    default: []

  # Who is told
  webhooks:
    description: >
      The names of the webhooks that get this service's events. The operator configures them, and
      their addresses.
    type: comma_delimited_list
    default: []

outputs:
  service:
    description: The properties, as Tideline reads them.
    value:
      mode: {get_param: mode}
      size_parameter: {get_param: size_parameter}
      group: {get_param: group}
      min_size: {get_param: min_size}
      max_size: {get_param: max_size}
      max_shrink: {get_param: max_shrink}
      capacity_per_instance: {get_param: capacity_per_instance}
      sizing: {get_param: sizing}
      objective: {get_param: objective}
      redundancy: {get_param: redundancy}
      zones: {get_param: zones}
      step: {get_param: step}
      boot_time: {get_param: boot_time}
      operation_timeout: {get_param: operation_timeout}
      load_balancer_pools: {get_param: load_balancer_pools}
      drain_time: {get_param: drain_time}
      repair: {get_param: repair}
      repair_after: {get_param: repair_after}
      tiers: {get_param: tiers}
      flavors: {get_param: flavors}
      source: {get_param: source}
      metric: {get_param: metric}
      metrics: {get_param: metrics}
      metric_type: {get_param: metric_type}
      server_group: {get_param: server_group}
      listener: {get_param: listener}
      ceiling_per_instance: {get_param: ceiling_per_instance}
      missing_as_zero: {get_param: missing_as_zero}
      watch: {get_param: watch}
      slot: {get_param: slot}
      timezone: {get_param: timezone}
      changes_per_day: {get_param: changes_per_day}
      strict: {get_param: strict}
      penalty: {get_param: penalty}
      served: {get_param: served}
      policy: {get_param: policy}
      forecaster: {get_param: forecaster}
      padding: {get_param: padding}
      detector: {get_param: detector}
      spare: {get_param: spare}
      consolidated_days: {get_param: consolidated_days}
      calendar: {get_param: calendar}
      webhooks: {get_param: webhooks}
