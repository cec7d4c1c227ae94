# Entries that the openstack client accepts. The test puts its Keystone's address in.
clouds:
  plain: &plain
    auth: &auth
      auth_url: KEYSTONE/v3
      username: alice
      password: "007"
      project_name: web
      user_domain_name: Staff
      project_domain_id: default
  horizon:
    auth: {auth_url: "KEYSTONE", username: alice, password: pw, project_id: abc, project_name: web, user_domain_name: Staff}
    regions: [Two, One]
    interface: public
    identity_api_version: 3
  region_name: {<<: *plain, region_name: Two}
  region_names_with_commas: {<<: *plain, region_name: "Two,One"}
  region_without_endpoints: {<<: *plain, region_name: Three}
  region_values:
    <<: *plain
    regions:
      - One
      - {name: Two, values: {interface: internal, auth: {project_name: east}}}
  region_of_one_service: {<<: *plain, region_name: One, metric_region_name: Two}
  domains_beside_auth:
    auth: {auth_url: "KEYSTONE/v3/", username: alice, password: pw, project_name: web, user_domain_name: Outranked}
    user_domain_name: Staff
    project_domain_name: Products
  one_domain_for_both:
    auth: {auth_url: "KEYSTONE/v3", username: alice, password: pw, project_name: web, domain_name: Staff}
  default_domain:
    auth: {auth_url: "KEYSTONE/v3", username: alice, password: pw, project_name: web}
    default_domain_id: d7
  no_auth_section: {auth_url: "KEYSTONE/v3", user_id: u1, password: pw, project_id: p1, auth_type: v3password}
  old_names:
    auth: {auth-url: "KEYSTONE/v3", username: alice, password: pw, tenant_name: web, user-domain-id: d1, project-domain-id: d2}
    endpoint_type: internalURL
    region-name: Two
  interfaces_in_order: {<<: *plain, interface: [admin, internal], compute_interface: public}
  service_name_and_type: {<<: *plain, compute_service_name: nova, nfv_orchestration_service_type: vnfm}
  overrides:
    <<: *plain
    region_name: Two
    orchestration_endpoint_override: KEYSTONE/{region_name}/v1/%(project_id)s
    compute_endpoint: KEYSTONE/elsewhere/v2.1
    metric_storage_endpoint_override: KEYSTONE/prometheus
  profile:
    profile: company
    auth: {username: alice, password: pw, project_name: web}
  profile_with_our_region:
    profile: company
    region_name: One
    auth: {username: alice, password: pw, project_name: web}
  secrets_apart:
    auth: {auth_url: "KEYSTONE/v3", username: alice, user_domain_id: d1, project_id: p1}
  authority_at_home: {<<: *plain, cacert: ~/tls.crt, cert: ~/tls.crt, key: ~/tls.key}
  unverified: {<<: *plain, verify: false}
  trust:
    auth: {auth_url: "KEYSTONE/v3", username: alice, user_domain_id: d1, password: pw, trust_id: t1}
  application_credential:
    auth_type: v3applicationcredential
    auth: {auth_url: "KEYSTONE/v3", application_credential_id: a1, application_credential_secret: s}
  application_credential_by_name:
    auth_type: v3applicationcredential
    auth: {auth_url: "KEYSTONE/v3", application_credential_name: scaler, application_credential_secret: s, username: alice, user_domain_name: Staff}
  openid:
    auth_type: v3oidcclientcredentials
    auth: &openid
      auth_url: KEYSTONE/v3
      client_id: scaler
      client_secret: s
      discovery_endpoint: KEYSTONE/provider
      identity_provider: company
      protocol: openid
      project_id: p1
  openid_with_its_endpoint:
    auth_type: v3oidcclientcredentials
    auth: {<<: *openid, discovery_endpoint: null, access_token_endpoint: "KEYSTONE/provider/token", openid_scope: openid, access_token_type: id_token}
  with_keys_for_others: {<<: *plain, image_format: raw, volume_api_version: 3}
