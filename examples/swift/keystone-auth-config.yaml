apiVersion: v1
kind: Secret
metadata:
  name: swift-service-user
stringData:
  username: svc
  password: svc-pw
  user_domain_id: default
  project_name: service
  project_domain_id: default
---
apiVersion: lintel.dev/v1
kind: KeystoneAuthConfig
metadata:
  name: swift
spec:
  keystone:
    authUrl: https://keystone.example.com/v3
    credentialsSecretRef:
      name: swift-service-user
  # Forward requests that have no valid token, and let Swift decide: the container may be public.
  delayAuthDecision: true
  # Swift treats a/../b as an object's name, so access rules must match the path without normalizing it.
  pathReadings: Literal
  serviceType: object-store
