metadata:
  labels:
    app: api
  annotations:
    lintel.dev/inject: "true"
    lintel.dev/port: http
    lintel.dev/auth-config: shop/compute
    lintel.dev/log-level: debug
    lintel.dev/upstream-reuse: never
    lintel.dev/idle-timeout: 2h
    kubectl.kubernetes.io/default-container: api
spec:
  fieldOfALaterKubernetes: {kept: true}
  terminationGracePeriodSeconds: 60
  securityContext: {runAsUser: 0}
  initContainers:
    - {name: migrate, image: example.com/api:1}
  containers:
    - name: exporter
      image: example.com/exporter:1
      ports: [{containerPort: 9100}]
      readinessProbe: {httpGet: {path: /, port: 9100}}
    - name: api
      image: example.com/api:1
      ports: [{name: http, containerPort: 8774}]
      readinessProbe: {httpGet: {path: /ready, port: http}}
      livenessProbe: {tcpSocket: {port: 8774}}
      lifecycle: {preStop: {exec: {command: [curl, "localhost:8774/shutdown"]}}}
  volumes:
    - {name: data, emptyDir: {}}
