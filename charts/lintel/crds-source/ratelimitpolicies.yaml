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
                          description: 'The methods that count. Left out: all.'
                          type: array
                          items:
                            type: string
                        path:
                          description: "The paths that count: * is one segment, ** the rest, and {name} captures one. Left out: all."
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
                      description: The cause and the mend.
                      type: string
                    observedGeneration:
                      description: The generation of the spec that the condition describes.
                      type: integer
                    lastTransitionTime:
                      description: When the status last changed.
                      type: string
                      format: date-time
