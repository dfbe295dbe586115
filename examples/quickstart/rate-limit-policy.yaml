apiVersion: lintel.dev/v1
kind: RateLimitPolicy
metadata:
  name: sample-app
spec:
  podSelector:
    matchLabels:
      app: sample-app
  limits:
    - name: per-project
      match:
        rule: not service_roles:service   # calls that the cloud's own services make for a user are free
      per: [project]
      rate: 5/m
