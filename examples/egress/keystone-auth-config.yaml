# The service user, with which the sidecar validates tokens and the operator reads the catalog.
apiVersion: v1
kind: Secret
metadata:
  name: lister-service-user
stringData:
  username: svc
  password: svc-pw
  user_domain_id: default
  project_name: service
  project_domain_id: default
---
# The sidecar adds this login's token to the app's outgoing requests. The app's container never sees it.
apiVersion: v1
kind: Secret
metadata:
  name: lister-egress-user
stringData:
  username: alice
  password: alice-pw
  user_domain_id: default
  project_name: alpha
  project_domain_id: default
---
apiVersion: lintel.dev/v1
kind: KeystoneAuthConfig
metadata:
  name: lister
spec:
  keystone:
    authUrl: https://keystone.example.com/v3
    credentialsSecretRef:
      name: lister-service-user
  egress:
    credentialsSecretRef:
      name: lister-egress-user
    services: [object-store]
    region: RegionOne
    catalogRef:
      name: cloud
---
apiVersion: lintel.dev/v1
kind: ServiceCatalogMirror
metadata:
  name: cloud
spec:
  authConfigRef:
    name: lister
  interfaces: [public]
  discoverVersions: true
