tosca_definitions_version: tosca_simple_yaml_1_2
description: A gateway for tests. Each test puts an id of its own in place of the mark.
imports: [etsi_nfv_sol001_common_types.yaml, etsi_nfv_sol001_vnfd_types.yaml, types.yaml, plain.yaml]

topology_template:
  inputs:
    selected_flavour: {type: string}
  node_templates:
    VNF:
      type: tideline.Gateway
      properties:
        flavour_id: {get_input: selected_flavour}
        descriptor_id: "@ID@"
        descriptor_version: "1.0"
        provider: Tideline
        product_name: Gateway
        software_version: "1.0"
        vnfm_info: [Tacker]
