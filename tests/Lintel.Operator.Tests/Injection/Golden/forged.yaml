metadata:
  labels:
    lintel.dev/inject: "true"
    lintel.dev/injected: "true"
spec:
  containers:
    - {name: api, image: example.com/api:1, ports: [{containerPort: 8774}]}
    - {name: lintel, image: example.com/pause:1}
  volumes:
    - {name: lintel-auth, emptyDir: {}}
