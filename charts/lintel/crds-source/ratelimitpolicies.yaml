# Generated from the types in crds/ by `make generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: ratelimitpolicies.lintel.dev
spec:
  group: lintel.dev
  scope: Namespaced
  names:
    kind: RateLimitPolicy
    listKind: RateLimitPolicyList
    plural: ratelimitpolicies
    singular: ratelimitpolicy
    shortNames:
    - lrlp
    categories:
    - lintel
  versions:
  - name: v1
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Ready
      type: string
      jsonPath: .status.conditions[?(@.type=="Ready")].status
    - name: Reason
      type: string
      jsonPath: .status.conditions[?(@.type=="Ready")].reason
    - name: Pods
      type: integer
      jsonPath: .status.selectedPods
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    schema:
      openAPIV3Schema:
        description: Rate limits for the pods that it selects.
        type: object
        required:
        - spec
        properties:
          spec:
            description: Rate limits for the pods that it selects.
            type: object
            x-kubernetes-preserve-unknown-fields: true
            properties:
              podSelector:
                description: 'The pods to limit. Left out: every pod with a sidecar in the namespace.'
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  matchLabels:
                    description: Labels that must all be present with these values.
                    type: object
                    additionalProperties:
                      type: string
                  matchExpressions:
                    description: Requirements that must all hold.
                    type: array
                    items:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required:
                      - key
                      - operator
                      properties:
                        key:
                          description: The label's name.
                          type: string
                        operator:
                          description: How the label relates to the values.
                          type: string
                          enum:
                          - In
                          - NotIn
                          - Exists
                          - DoesNotExist
                        values:
                          description: The values, for In and NotIn.
                          type: array
                          items:
                            type: string
              namespaceSelector:
                description: "Only in the operator's namespace: the other namespaces that it limits, each with its own counts. Left out: none."
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  matchLabels:
                    description: Labels that must all be present with these values.
                    type: object
                    additionalProperties:
                      type: string
                  matchExpressions:
                    description: Requirements that must all hold.
                    type: array
                    items:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required:
                      - key
                      - operator
                      properties:
                        key:
                          description: The label's name.
                          type: string
                        operator:
                          description: How the label relates to the values.
                          type: string
                          enum:
                          - In
                          - NotIn
                          - Exists
                          - DoesNotExist
                        values:
                          description: The values, for In and NotIn.
                          type: array
                          items:
                            type: string
              mode:
                description: 'Shadow counts and reports what the limits would do, and neither delays nor refuses. Default: Enforce.'
                type: string
                enum:
                - Enforce
                - Shadow
              trustedProxies:
                description: The proxies, as addresses or ranges, whose X-Forwarded-For is believed for clientIp.
                type: array
                items:
                  type: string
              responseHeaders:
                description: 'Tell clients what is left of their tightest limit, in RateLimit and RateLimit-Policy. Default: true.'
                type: boolean
              store:
                description: 'Where the pods keep one count together. Left out: each pod counts alone.'
                type: object
                x-kubernetes-preserve-unknown-fields: true
                required:
                - memcached
                properties:
                  memcached:
                    description: The memcached servers that hold the counters.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                    - servers
                    properties:
                      layout:
                        description: "Swift means that these are Swift's own memcache_servers, spelled the same: `swift` then shares its proxies' counters. Default: Lintel."
                        type: string
                        enum:
                        - Lintel
                        - Swift
                      servers:
                        description: The servers, as HOST:PORT. Keys are spread over them.
                        type: array
                        items:
                          type: string
                      timeout:
                        description: 'How long one call to memcached may take. Default: 40ms.'
                        type: string
                      tls:
                        description: 'Connect by TLS; {} trusts the public authorities. Left out: no TLS.'
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        properties:
                          caSecretRef:
                            description: "A Secret whose ca.crt holds the authorities to trust. Left out: the image's public ones."
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                            required:
                            - name
                            properties:
                              name:
                                description: The object's name. It must be in this resource's namespace.
                                type: string
                          clientCertificateSecretRef:
                            description: A Secret whose tls.crt and tls.key are the client certificate to show.
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                            required:
                            - name
                            properties:
                              name:
                                description: The object's name. It must be in this resource's namespace.
                                type: string
                          insecure:
                            description: "Accept any certificate. Whoever is on the path can then answer in the server's place. Default: false."
                            type: boolean
                      credentialsSecretRef:
                        description: A Secret with username and password, for a memcached that runs with --auth-file.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                        - name
                        properties:
                          name:
                            description: The object's name. It must be in this resource's namespace.
                            type: string
                  onFailure:
                    description: 'While memcached does not answer: Local counts in each pod, Allow lets all through, and Deny answers 503. Default: Local.'
                    type: string
                    enum:
                    - Local
                    - Allow
                    - Deny
              limits:
                description: The limits. A request must pass every one that matches it.
                type: array
                items:
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                  - name
                  - rate
                  properties:
                    name:
                      description: Names the limit in metrics and replies.
                      type: string
                    match:
                      description: 'The requests that count. Left out: all.'
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      properties:
                        methods:
                          description: 'The methods that count; GET includes HEAD. Left out: all.'
                          type: array
                          items:
                            type: string
                        path:
                          description: "The paths that count: * is one segment, ** the rest, and {name} captures one. Left out: all."
                          type: string
                        roles:
                          description: 'Count only callers who have one of these roles. Left out: all.'
                          type: array
                          items:
                            type: string
                    per:
                      description: 'One counter for each mix of these: project, user, domain, clientIp, header:NAME, path:VARIABLE. Left out: one counter.'
                      type: array
                      items:
                        type: string
                    rate:
                      description: A number per s, m, h or d, such as 10/s.
                      type: string
                    burst:
                      description: "How many requests pass at once after a rest. Default: one period's worth."
                      type: integer
                    maxDelay:
                      description: 'How long a request waits for its turn before it gets 429. Default: 0s.'
                      type: string
                    overrides:
                      description: Other rates for single keys.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                        - key
                        - rate
                        properties:
                          key:
                            description: The values of `per`, joined by /. Projects, users and domains go by id.
                            type: string
                          rate:
                            description: The key's rate.
                            type: string
                          burst:
                            description: "The key's burst. Default: one period's worth of its rate."
                            type: integer
                    exemptions:
                      description: Keys that this limit does not count, written as in overrides.
                      type: array
                      items:
                        type: string
                    blocks:
                      description: Keys that always get 403, written as in overrides.
                      type: array
                      items:
                        type: string
                    mode:
                      description: "Enforce or Shadow for this limit alone. Left out: the policy's mode."
                      type: string
                      enum:
                      - Enforce
                      - Shadow
              swift:
                description: Swift's ratelimit middleware, with its options, defaults and replies.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  clockAccuracy:
                    description: "How many times a second the clock is taken to tick. With layout Swift it must equal the proxies' own. Default: 1000."
                    type: integer
                  maxSleepTimeSeconds:
                    description: 'A request that would sleep this long for a turn is refused. Default: 60.'
                    type: number
                  logSleepTimeSeconds:
                    description: 'Longer sleeps are logged; 0 logs none. Default: 0.'
                    type: number
                  rateBufferSeconds:
                    description: 'How far a counter may fall behind the clock and still be caught up at full speed. Default: 5.'
                    type: integer
                  accountRatelimit:
                    description: 'Container PUTs and DELETEs a second, per account; 0 is no limit. Default: 0.'
                    type: number
                  containerRatelimit:
                    description: Object writes a second, per container, by its number of objects. Rates between the sizes are interpolated.
                    type: array
                    items:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required:
                      - size
                      - rate
                      properties:
                        size:
                          description: A number of objects.
                          type: integer
                        rate:
                          description: Requests a second at that size; 0 is no limit.
                          type: number
                  containerListingRatelimit:
                    description: Listings a second, per container, by its number of objects.
                    type: array
                    items:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required:
                      - size
                      - rate
                      properties:
                        size:
                          description: A number of objects.
                          type: integer
                        rate:
                          description: Requests a second at that size; 0 is no limit.
                          type: number
                  globalWriteRatelimit:
                    description: Writes of any kind a second, by account.
                    type: object
                    additionalProperties:
                      type: number
                  accountWhitelist:
                    description: Accounts that are never limited.
                    type: array
                    items:
                      type: string
                  accountBlacklist:
                    description: Accounts whose every request gets 497.
                    type: array
                    items:
                      type: string
                  refusalStatus:
                    description: "The status of a refusal: Swift's 498, or 429. Default: 498."
                    type: integer
                  resellerAdminRole:
                    description: "Swift's reseller_admin_role. The sidecar claims it when it asks the app for a container's size. Default: ResellerAdmin."
                    type: string
          status:
            description: Whether sidecars can read the policy, and how many it concerns.
            type: object
            properties:
              selectedPods:
                description: How many pods with a sidecar the policy selects, in all the namespaces that it serves.
                type: integer
              observedGeneration:
                description: The generation of the spec that this status describes.
                type: integer
              conditions:
                description: Ready says whether the resource is in force, and why not.
                type: array
                items:
                  type: object
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  properties:
                    type:
                      description: What the condition is about.
                      type: string
                    status:
                      description: Whether it holds.
                      type: string
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                    reason:
                      description: The cause, in one word.
                      type: string
                    message:
                      description: The cause and the fix.
                      type: string
                    observedGeneration:
                      description: The generation of the spec that the condition describes.
                      type: integer
                    lastTransitionTime:
                      description: When the status last changed.
                      type: string
                      format: date-time
