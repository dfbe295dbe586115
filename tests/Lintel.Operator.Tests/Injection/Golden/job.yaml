metadata:
  annotations:
    lintel.dev/inject: "true"
spec:
  restartPolicy: Never
  containers:
    - {name: work, image: example.com/work:1, ports: [{containerPort: 8774}]}
