operator:
  # All serve the webhooks and the revocation feeds; one, the leader, runs the controllers.
  replicas: 2
  # What the operator itself may call, such as https://keystone.example.com:5000: Keystones, identity providers, and the
  # endpoints whose versions a mirror discovers. "*" is any, and [] none.
  allowedUrls: ["*"]
  image:
    repository: lintel-operator
    # Empty: the chart's appVersion.
    tag: ""
    pullPolicy: IfNotPresent
  imagePullSecrets: []
  # debug, info, warn or error.
  logLevel: info
  resources:
    requests:
      cpu: 50m
      memory: 128Mi
    limits:
      memory: 512Mi
  nodeSelector:
    kubernetes.io/os: linux
  tolerations: []
  priorityClassName: ""
  # Empty: replicas prefer different nodes.
  affinity: {}

# These reach a pod when it is created: restart workloads to apply a change.
sidecar:
  image:
    repository: lintel-sidecar
    tag: ""
    pullPolicy: IfNotPresent
  # Added to each injected pod. The Secrets must exist in its namespace.
  imagePullSecrets: []
  # native, classic, or auto: native from Kubernetes 1.29.
  mode: auto
  logLevel: info
  resources:
    requests:
      cpu: 10m
      memory: 32Mi
    limits:
      memory: 256Mi

rbac:
  # Whether the built-in view, edit and admin roles cover Lintel's resources.
  aggregate: true

# All but the dashboard need the Prometheus Operator's CRDs.
monitoring:
  # Scrapes the operator.
  serviceMonitor: false
  # Scrapes every sidecar.
  podMonitor: false
  # A PrometheusRule.
  alerts: false
  # A ConfigMap with the label that Grafana's dashboard loader looks for.
  dashboard: false
  # Put on all of them, for Prometheus to select them by.
  labels: {}
