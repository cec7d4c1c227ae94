heat_template_version: 2021-04-16
description: A group of call servers. With alarms, Aodh scales it. Without them, Tideline does.

parameters:
  size: {type: number}
  max_size: {type: number}
  alarms: {type: boolean, default: false}
  granularity: {type: number, default: 300}
  cooldown: {type: number, default: 300}
  high: {type: number, default: 0, description: Nanoseconds of CPU for each server in one poll.}
  low: {type: number, default: 0}
  growth: {type: number, default: 1, description: In percent. It is at least one server.}

conditions:
  has_alarms: {get_param: alarms}

resources:
  group:
    type: OS::Heat::AutoScalingGroup
    properties:
      min_size: 1
      max_size: {get_param: max_size}
      desired_capacity: {get_param: size}
      resource:
        type: OS::Nova::Server
        properties:
          image: tiny
          flavor: small
          networks: [{allocate_network: none}]
          metadata:
            metering.server_group: {get_param: "OS::stack_id"}

  grow:
    type: OS::Heat::ScalingPolicy
    condition: has_alarms
    properties:
      auto_scaling_group_id: {get_resource: group}
      adjustment_type: percent_change_in_capacity
      scaling_adjustment: {get_param: growth}
      min_adjustment_step: 1
      cooldown: {get_param: cooldown}
  shrink:
    type: OS::Heat::ScalingPolicy
    condition: has_alarms
    properties:
      auto_scaling_group_id: {get_resource: group}
      adjustment_type: change_in_capacity
      scaling_adjustment: -1
      cooldown: {get_param: cooldown}

  cpu_high:
    type: OS::Aodh::GnocchiAggregationByResourcesAlarm
    condition: has_alarms
    properties:
      metric: cpu
      aggregation_method: "rate:mean"
      granularity: {get_param: granularity}
      evaluation_periods: 1
      comparison_operator: gt
      threshold: {get_param: high}
      resource_type: instance
      query: &members
        str_replace:
          template: '{"=": {"server_group": "STACK"}}'
          params: {STACK: {get_param: "OS::stack_id"}}
      alarm_actions:
        - list_join: ["", ["trust+", {get_attr: [grow, signal_url]}]]
  # Aodh takes the rate of the mean of the servers' counters. That mean falls when a server comes or
  # goes, so each change is followed by a negative reading, which the second rule ignores.
  cpu_low:
    type: OS::Aodh::CompositeAlarm
    condition: has_alarms
    properties:
      composite_rule:
        operator: and
        rules:
          - &below
            type: gnocchi_aggregation_by_resources_threshold
            metric: cpu
            aggregation_method: "rate:mean"
            granularity: {get_param: granularity}
            evaluation_periods: 1
            comparison_operator: lt
            threshold: {get_param: low}
            resource_type: instance
            query: *members
          - <<: *below
            comparison_operator: gt
            threshold: 0
      alarm_actions:
        - list_join: ["", ["trust+", {get_attr: [shrink, signal_url]}]]
