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
      per: [project]
      rate: 5/m
