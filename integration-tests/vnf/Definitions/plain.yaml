tosca_definitions_version: tosca_simple_yaml_1_2
description: From one to six workers, in steps of one.
imports: [etsi_nfv_sol001_common_types.yaml, etsi_nfv_sol001_vnfd_types.yaml, types.yaml]

topology_template:
  inputs:
    descriptor_id: {type: string}
    descriptor_version: {type: string}
    provider: {type: string}
    product_name: {type: string}
    software_version: {type: string}
    vnfm_info: {type: list, entry_schema: {type: string}}
    flavour_id: {type: string}
    flavour_description: {type: string}
  substitution_mappings:
    node_type: tideline.Gateway
    properties: {flavour_id: plain}

  node_templates:
    VNF:
      type: tideline.Gateway
      properties: {flavour_description: One VDU}
    worker:
      type: tosca.nodes.nfv.Vdu.Compute
      properties:
        name: worker
        description: Carries the calls
        vdu_profile: {min_number_of_instances: 1, max_number_of_instances: 6}
      capabilities:
        virtual_compute:
          properties:
            requested_additional_capabilities:
              properties:
                requested_additional_capability_name: small
                support_mandatory: true
                target_performance_parameters: {entry_schema: none}
            virtual_memory: {virtual_mem_size: 512 MB}
            virtual_cpu: {num_virtual_cpu: 1}

  policies:
    - aspects:
        type: tosca.policies.nfv.ScalingAspects
        properties:
          aspects:
            workers: {name: workers, description: The workers, max_scale_level: 5, step_deltas: [one]}
    - at_first:
        type: tosca.policies.nfv.VduInitialDelta
        properties: {initial_delta: {number_of_instances: 1}}
        targets: [worker]
    - steps:
        type: tosca.policies.nfv.VduScalingAspectDeltas
        properties: {aspect: workers, deltas: {one: {number_of_instances: 1}}}
        targets: [worker]
    - levels:
        type: tosca.policies.nfv.InstantiationLevels
        properties:
          levels:
            least: {description: One worker, scale_info: {workers: {scale_level: 0}}}
          default_level: least
    - workers_by_level:
        type: tosca.policies.nfv.VduInstantiationLevels
        properties: {levels: {least: {number_of_instances: 1}}}
        targets: [worker]
