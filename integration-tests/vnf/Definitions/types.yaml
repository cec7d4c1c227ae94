tosca_definitions_version: tosca_simple_yaml_1_2
imports: [etsi_nfv_sol001_common_types.yaml, etsi_nfv_sol001_vnfd_types.yaml]

node_types:
  tideline.Gateway:
    derived_from: tosca.nodes.nfv.VNF
    properties:
      descriptor_id: {type: string, default: "@ID@"}
      descriptor_version: {type: string, default: "1.0"}
      provider: {type: string, default: Tideline}
      product_name: {type: string, default: Gateway}
      software_version: {type: string, default: "1.0"}
      vnfm_info: {type: list, entry_schema: {type: string}, default: [Tacker]}
      flavour_id: {type: string, default: plain}
      flavour_description: {type: string, default: One VDU}
