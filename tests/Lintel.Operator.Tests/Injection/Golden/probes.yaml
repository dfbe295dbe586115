apiVersion: v1
kind: Pod
metadata:
  name: probes
  annotations:
    lintel.dev/inject: "true"
    lintel.dev/port: http
spec:
  containers:
    - name: app
      image: app:1
      ports: [{name: http, containerPort: 8080}]
      startupProbe: {tcpSocket: {port: 8080}, failureThreshold: 30}
      readinessProbe:
        httpGet: {path: "/ready?deep=$(HOME)", port: http, httpHeaders: [{name: Host, value: api.example}]}
        timeoutSeconds: 4
      livenessProbe: {grpc: {port: 8080, service: api}}
      lifecycle:
        postStart: {exec: {command: [wget, "http://localhost:8080/warm"]}}
        preStop: {httpGet: {path: /shutdown, port: 8080}}
    - name: other
      image: other:1
      readinessProbe: {httpGet: {path: /, port: 9090}}
      livenessProbe: {httpGet: {path: /, port: 8080, host: elsewhere.example}}
