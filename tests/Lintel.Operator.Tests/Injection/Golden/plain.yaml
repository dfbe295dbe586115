metadata:
  annotations:
    lintel.dev/inject: "true"
spec:
  containers:
    - name: api
      image: example.com/api:1
      ports:
        - containerPort: 8774
