heat_template_version: 2021-04-16
description: A group of call servers. With alarms, Aodh scales it. Without them, Tideline does.

parameters:
  size: {type: number}
  max_size: {type: number}
  alarms: {type: boolean, default: false}
  granularity: {type: number, default: 300}
  cooldown: {type: number, default: 300}
  high: {type: number, default: 0, description: Nanoseconds of CPU in one poll, for each server.}
  low: {type: number, default: 0}
  growth: {type: number, default: 1, description: In percent, and at least one server.}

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
  cpu_low:
    type: OS::Aodh::GnocchiAggregationByResourcesAlarm
    condition: has_alarms
    properties:
      metric: cpu
      aggregation_method: "rate:mean"
      granularity: {get_param: granularity}
      # With one period, the dip that follows each growth would remove a server again.
      evaluation_periods: 2
      comparison_operator: lt
      threshold: {get_param: low}
      resource_type: instance
      query: *members
      alarm_actions:
        - list_join: ["", ["trust+", {get_attr: [shrink, signal_url]}]]
