apiVersion: apps/v1
kind: Deployment
metadata:
  name: sample-app
spec:
  selector:
    matchLabels:
      app: sample-app
  template:
    metadata:
      labels:
        app: sample-app
      annotations:
        lintel.dev/inject: "true"  # the only line that Lintel needs
    spec:
      terminationGracePeriodSeconds: 5  # httpd ignores SIGTERM
      containers:
        - name: app
          image: docker.io/library/busybox:1.37
          command: [httpd, -f, -p, "8080", -h, /app]
          ports:
            - name: http
              containerPort: 8080
          volumeMounts:
            - name: app
              mountPath: /app/cgi-bin
      volumes:
        - name: app
          configMap:
            name: sample-app
            defaultMode: 0555
---
apiVersion: v1
kind: Service
metadata:
  name: sample-app
spec:
  selector:
    app: sample-app
  ports:
    - port: 80
      targetPort: http
