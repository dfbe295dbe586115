apiVersion: v2
name: lintel
description: OpenStack Keystone authentication and rate limits in front of any pod
type: application
# The one place for Lintel's version: the programs take theirs from this line, by Directory.Build.props.
version: &version 0.1.0
appVersion: *version
kubeVersion: ">=1.20.0-0"
keywords: [openstack, keystone, authentication, rate-limiting, sidecar]
