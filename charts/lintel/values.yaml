operator:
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

# These reach a pod when it is created: restart workloads to apply a change.
sidecar:
  image:
    repository: lintel-sidecar
    tag: ""
    pullPolicy: IfNotPresent
  # native, classic, or auto: native from Kubernetes 1.29.
  mode: auto
  logLevel: info
  resources:
    requests:
      cpu: 10m
      memory: 32Mi
    limits:
      memory: 256Mi
