apiVersion: lintel.dev/v1
kind: ServiceCatalogMirror
metadata:
  name: default
spec:
  authConfigRef:
    name: default
  region: RegionOne
  interfaces: [public]
