groups:
  - name: lintel
    rules:
      - alert: LintelKeystoneUnavailable
        expr: sum by (namespace) (rate(lintel_requests_total{outcome="keystone_unavailable"}[5m])) > 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: Requests get 503 because Keystone gives no verdict. The sidecars' logs say why.}
      - alert: LintelPodUnguarded
        expr: max(lintel_operator_unguarded_pods) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: A pod that is opted in runs without a sidecar. kubectl lintel check -A names it.}
      - alert: LintelOperatorDown
        expr: absent(lintel_operator_leader == 1)
        for: 5m
        labels: {severity: critical}
        annotations: {summary: No operator leads. New pods wait and changes do not arrive.}
      - alert: LintelOperatorBehind
        expr: sum by (controller) (lintel_operator_queue_depth) > 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: A controller's queue does not drain.}
      - alert: LintelConfigurationRefused
        expr: max by (namespace, pod) (lintel_config_stale) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A sidecar refused its new configuration and runs an old one.}
      - alert: LintelRevocationsUnknown
        expr: max by (namespace) (lintel_revocation_feed_up) == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Revoked tokens work until their cache entries end.}
      - alert: LintelRevocationsStale
        expr: max by (namespace) (lintel_revocation_feed_stale) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Revocations reach sidecars late. At worst a revoked token works until its cache entry ends.}
      - alert: LintelMemcachedDown
        expr: min by (namespace, server) (lintel_memcached_up) == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Sidecars cannot use a memcached server. Shared limits may admit more than their rate.}
      - alert: LintelClockSkew
        expr: max by (namespace, pod) (abs(lintel_clock_skew_seconds)) > 30
        for: 10m
        labels: {severity: warning}
        annotations: {summary: A pod's clock differs from Keystone's by over 30 s.}
