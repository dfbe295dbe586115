apiVersion: apps/v1
kind: Deployment
metadata:
  name: lister
spec:
  selector:
    matchLabels:
      app: lister
  template:
    metadata:
      labels:
        app: lister
      annotations:
        lintel.dev/inject: "true"
        lintel.dev/auth-config: lister
    spec:
      terminationGracePeriodSeconds: 5  # sh ignores SIGTERM
      containers:
        - name: app
          image: docker.io/library/busybox:1.37
          command: [sh, -c, "while true; do wget -qO- http://127.0.0.1:14082/object-store/photos; sleep 10; done"]
          ports:
            - containerPort: 8080  # Lintel needs a port to guard, though this app serves nothing
          # Egress needs neither of these. They show two ways for an app to read the mirrored catalog.
          envFrom:
            - configMapRef:
                name: lintel-catalog-cloud
          volumeMounts:
            - name: catalog
              mountPath: /etc/catalog
      volumes:
        - name: catalog
          configMap:
            name: lintel-catalog-cloud
