# A pod for running curl inside the cluster.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: client
spec:
  selector:
    matchLabels:
      app: client
  template:
    metadata:
      labels:
        app: client
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: client
          image: docker.io/curlimages/curl:8.11.1
          command: [sleep, "2147483647"]
