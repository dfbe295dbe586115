# A login must be in a Secret, but this one holds nothing confidential.
apiVersion: v1
kind: Secret
metadata:
  name: service-account-login
  namespace: shop
stringData:
  auth_type: v3oidcaccesstoken
  identity_provider: cluster
  protocol: openid
  access_token_file: /etc/lintel/mounts/keystone-token/token
  project_name: reports
  project_domain_id: default
---
apiVersion: lintel.dev/v1
kind: KeystoneAuthConfig
metadata:
  name: reports
  namespace: shop
spec:
  keystone:  # no credentials here: callers' tokens validate themselves
    authUrl: https://keystone.example.com/v3
  egress:
    credentialsSecretRef:
      name: service-account-login
    services: [object-store]
