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
  # Swift decides on a request with no valid token: the container may be public.
  delayAuthDecision: true
  # To Swift, a/../b is an object's name, so access rules should read it as one.
  pathReadings: Literal
  serviceType: object-store
