# Generated from the types in crds/ by `make generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: keystoneauthconfigs.lintel.dev
spec:
  group: lintel.dev
  scope: Namespaced
  names:
    kind: KeystoneAuthConfig
    listKind: KeystoneAuthConfigList
    plural: keystoneauthconfigs
    singular: keystoneauthconfig
    shortNames:
    - kac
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
    - name: Reachable
      type: string
      jsonPath: .status.conditions[?(@.type=="KeystoneReachable")].status
    - name: Credentials
      type: string
      jsonPath: .status.conditions[?(@.type=="CredentialsAccepted")].status
    - name: Keystone
      type: string
      jsonPath: .spec.keystone.authUrl
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    schema:
      openAPIV3Schema:
        description: How a sidecar validates Keystone tokens, and which valid tokens it lets in.
        type: object
        required:
        - spec
        properties:
          spec:
            description: How a sidecar validates Keystone tokens, and which valid tokens it lets in.
            type: object
            x-kubernetes-preserve-unknown-fields: true
            required:
            - keystone
            properties:
              keystone:
                description: Where Keystone is, and how to log in to it.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                required:
                - authUrl
                properties:
                  authUrl:
                    description: Keystone's URL, with or without /v3.
                    type: string
                  credentialsSecretRef:
                    description: "A Secret with the service user's login, under keystoneauth's option names. Left out: each token validates itself."
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                    - name
                    properties:
                      name:
                        description: The object's name. It must be in this resource's namespace.
                        type: string
                  timeout:
                    description: 'How long one call to Keystone may take. Default: 5s.'
                    type: string
              wwwAuthenticateUri:
                description: 'The Keystone URL that a 401 points clients to. Default: keystone.authUrl.'
                type: string
              cache:
                description: How Keystone's answers are remembered.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  ttl:
                    description: 'How long a valid token is trusted before Keystone is asked again; never past its expiry. 0s asks every time. Default: 5m.'
                    type: string
              endpointEnforcement:
                description: Treat a token as invalid unless its own catalog holds this service's endpoint.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  endpointId:
                    description: The id of this service's endpoint.
                    type: string
                  serviceType:
                    description: The type of this service, such as compute.
                    type: string
                  interface:
                    description: 'With serviceType: public, internal or admin. Left out: any.'
                    type: string
                  region:
                    description: "With serviceType: the endpoint's region. Left out: any."
                    type: string
              namespaceSelector:
                description: "Only in the operator's namespace: the other namespaces whose pods may name this config. Left out: none."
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
              shareCredentials:
                description: 'Copy the credentials into those namespaces, where any pod can read them. Otherwise tokens validate themselves. Default: false.'
                type: boolean
          status:
            description: Whether sidecars can read the config, and what Keystone makes of it.
            type: object
            properties:
              refusedLogin:
                description: The login that Keystone refused. The operator does not try it again for a day, so as not to lock the account.
                type: object
                required:
                - revision
                - time
                properties:
                  revision:
                    description: Stands for spec.keystone and the versions of the Secrets, not for their content.
                    type: string
                  time:
                    description: When it was refused.
                    type: string
                    format: date-time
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
