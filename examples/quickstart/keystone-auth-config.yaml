# The service user with which the sidecar validates tokens.
apiVersion: v1
kind: Secret
metadata:
  name: keystone-service-user
stringData:
  auth_type: password
  username: svc
  password: svc-pw
  user_domain_id: default
  project_name: service
  project_domain_id: default
---
apiVersion: lintel.dev/v1
kind: KeystoneAuthConfig
metadata:
  name: default
spec:
  keystone:
    authUrl: https://keystone.example.com/v3
    credentialsSecretRef:
      name: keystone-service-user
  # A token is refused with 401 unless its own catalog has this endpoint.
  endpointEnforcement:
    serviceType: object-store
    interface: public
    region: RegionOne
