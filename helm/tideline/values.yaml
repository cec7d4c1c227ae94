image:
  # Build it from packaging/Containerfile, and push it where the cluster can pull it.
  repository: tideline
  # Without a tag, the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# More than one needs a database.
replicas: 1

openstack:
  # Required: a Secret whose key clouds.yaml holds the credentials. Its other keys, such as a CA
  # file, appear beside it in /etc/openstack. The pods take up a change by themselves.
  existingSecret: ""
  # The entry of clouds.yaml to use, if it has several and config.clouds does not name them.
  cloud: ""

tls:
  # A Secret of type kubernetes.io/tls, to serve the API and the page over HTTPS.
  existingSecret: ""

database:
  # A Secret that holds the URL of a MariaDB or PostgreSQL database. Without one, the store is
  # SQLite on a volume.
  existingSecret: ""
  key: url

# The earlier name of database, for PostgreSQL. Give only one of the two.
postgres:
  existingSecret: ""
  key: url

# A job that runs `tideline bootstrap` before each install and upgrade. It makes the service user
# and the catalog's entries. For tenants to create services, also set config.trusts to true.
bootstrap:
  enabled: false
  # Required: a Secret whose key clouds.yaml holds an administrator's credentials. Only the job
  # gets it. Its other keys, such as a CA file, appear beside it in /etc/openstack.
  existingSecret: ""
  # The entry of that clouds.yaml to use, if it has several.
  cloud: ""
  # The key of that Secret with the service user's password. The clouds.yaml in
  # openstack.existingSecret logs in as that user, with the same password.
  passwordKey: service-password
  # Required: where tenants reach the API, such as https://cloud.example:8470.
  url: ""
  # Where Heat and the cloud's other services reach it, if that differs.
  internalUrl: ""
  # The service user, its project, and their domain.
  user: tideline
  project: tideline
  domain: Default

securityContext:
  # Leaves out runAsUser, runAsGroup and fsGroup, for OpenShift, which assigns its own. Where
  # nothing assigns an fsGroup, the pods cannot read their Secrets.
  omitIds: false

persistence:
  size: 10Gi
  storageClass: ""
  existingClaim: ""

# Tideline's configuration file, less the listeners and the store, which the chart sets.
config: {}

# A Secret whose keys become variables, for ${NAME} in config.
envSecret: ""

listen:
  # Use "[::]" in a cluster with IPv6.
  address: 0.0.0.0
  apiPort: 8470
  metricsPort: 9470

resources:
  requests: {cpu: 100m, memory: 256Mi}
  limits: {cpu: "2", memory: 2Gi}

serviceMonitor:
  enabled: false
  interval: 60s
  labels: {}

# A PrometheusRule with the alerts in files/alerts.yaml, for the job that the ServiceMonitor makes.
alerts:
  enabled: false
  labels: {}

# A ConfigMap with files/dashboard.json, and the label by which Grafana's sidecar finds it.
dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}

nodeSelector: {}
tolerations: []
affinity: {}
