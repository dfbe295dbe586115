apiVersion: v1
kind: Pod
metadata:
  name: loopback
  annotations:
    lintel.dev/inject: "true"
    lintel.dev/capture: loopback
    lintel.dev/auth-config: lintel-system/shared
    lintel.dev/tls-secret: api-tls
    lintel.dev/memory-limit: 256Mi
spec:
  containers:
    - name: app
      image: app:1
      ports: [{containerPort: 8080}]
      readinessProbe: {httpGet: {path: /ready, port: 8080}}
