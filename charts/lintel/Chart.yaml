apiVersion: v2
name: lintel
description: OpenStack Keystone authentication and rate limits in front of any pod
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.20.0-0"
keywords: [openstack, keystone, authentication, rate-limiting, sidecar]
