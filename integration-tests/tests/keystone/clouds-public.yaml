public-clouds:
  company:
    auth: {auth_url: "KEYSTONE/v3", user_domain_name: Staff, project_domain_name: Staff}
    regions: [Two, One]
    interface: internal
