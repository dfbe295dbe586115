metadata:
  annotations:
    lintel.dev/inject: "true"
    lintel.dev/auth-config: none
    lintel.dev/port: "8080"
spec:
  containers:
    - name: api
      image: example.com/api:1
      readinessProbe: {httpGet: {path: /ready, port: 8080}}
