apiVersion: v1
kind: ServiceAccount
metadata:
  name: reports
  namespace: shop
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: reports
  namespace: shop
spec:
  selector:
    matchLabels:
      app: reports
  template:
    metadata:
      labels:
        app: reports
      annotations:
        lintel.dev/inject: "true"
        lintel.dev/auth-config: reports
        lintel.dev/mounts: keystone-token  # the sidecar mounts it; the app does not
    spec:
      serviceAccountName: reports
      terminationGracePeriodSeconds: 5  # httpd ignores SIGTERM
      securityContext:
        fsGroup: 1654  # any group: it makes the token readable whichever user the sidecar runs as
      containers:
        - name: app
          image: docker.io/library/busybox:1.37
          command: [httpd, -f, -p, "8080", -h, /tmp]
          ports:
            - containerPort: 8080
      volumes:
        - name: keystone-token
          projected:
            sources:
              - serviceAccountToken:
                  path: token
                  audience: keystone
                  expirationSeconds: 3600
