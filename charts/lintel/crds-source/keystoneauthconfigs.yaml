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
                  httpRequestMaxRetries:
                    description: 'How often a call is repeated, within its timeout, when the connection fails. Default: 2.'
                    type: integer
                  maxConcurrentValidations:
                    description: 'How many tokens one pod asks Keystone about at a time. Default: 16.'
                    type: integer
                  tls:
                    description: A private authority, or a client certificate, for an https authUrl.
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
              wwwAuthenticateUri:
                description: 'The Keystone URL that a 401 points clients to. Default: keystone.authUrl.'
                type: string
              delayAuthDecision:
                description: 'Forward requests with no valid token too, marked X-Identity-Status: Invalid, and let the app decide. Default: false.'
                type: boolean
              includeServiceCatalog:
                description: "Send the token's catalog to the app in X-Service-Catalog. Default: false."
                type: boolean
              acceptBearerTokens:
                description: 'Also take a Keystone token from Authorization: Bearer. Default: false.'
                type: boolean
              serviceType:
                description: "This service's type, for the access rules of application credentials. Left out: a token with access rules is invalid."
                type: string
              serviceTokenRoles:
                description: "The roles that make an X-Service-Token a service's. Default: service."
                type: array
                items:
                  type: string
              serviceTokenRolesRequired:
                description: 'Whether an X-Service-Token without such a role is invalid. Default: true.'
                type: boolean
              enforceTokenBind:
                description: 'What becomes of tokens that are bound to another credential. The sidecar can verify no bind. Default: Permissive.'
                type: string
                enum:
                - Disabled
                - Permissive
                - Strict
                - Required
              publicRoutes:
                description: Requests that need no token. The app gets no identity with them.
                type: array
                items:
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                  - path
                  properties:
                    methods:
                      description: 'The methods. Left out: all.'
                      type: array
                      items:
                        type: string
                    path:
                      description: "The path: * is one segment, ** the rest, and {name} captures one."
                      type: string
              pathReadings:
                description: 'All checks an unusual path in every way that an app might read it. Literal suits an app that never normalises, such as Swift. Default: All.'
                type: string
                enum:
                - All
                - Literal
              failedValidationsPerClient:
                description: 'How many tokens that prove invalid one client address may have Keystone asked about, such as 60/m. Left out: any number.'
                type: string
              cache:
                description: How Keystone's answers are remembered.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  ttl:
                    description: 'How long a valid token is trusted before Keystone is asked again; never past its expiry. 0s asks every time. Default: 5m.'
                    type: string
                  negativeTtl:
                    description: 'How long a token that Keystone refused is refused without asking again. Default: 5s.'
                    type: string
                  outageGrace:
                    description: 'How long past ttl a known, unexpired token goes on working while Keystone is down. Default: 0s.'
                    type: string
                  maxMemoryMiB:
                    description: "The memory that a pod's own cache may take, in MiB. One MiB holds about 500 tokens. Default: 32."
                    type: integer
                  memcached:
                    description: 'A second tier that pods share. Left out: each pod has only its own cache.'
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                    - servers
                    properties:
                      protection:
                        description: 'Encrypt hides and signs entries, and Mac signs them. With None, whoever can write to memcached can be any user. Default: Encrypt.'
                        type: string
                        enum:
                        - Encrypt
                        - Mac
                        - None
                      keySecretRef:
                        description: A Secret whose `key` holds at least 16 random bytes. Required unless protection is None.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                        - name
                        properties:
                          name:
                            description: The object's name. It must be in this resource's namespace.
                            type: string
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
              revocation:
                description: How revoked tokens leave the caches.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  enabled:
                    description: "Follow Keystone's revocation events. It needs keystone.credentialsSecretRef. Default: true."
                    type: boolean
                  interval:
                    description: 'How often Keystone is asked for new events: by the operator, or by a busy pod that cannot follow the operator. Default: 3s.'
                    type: string
              authorization:
                description: Which valid tokens may make which requests.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  rules:
                    description: Named rules in oslo.policy's language, for rule:NAME.
                    type: object
                    additionalProperties:
                      type: string
                  routes:
                    description: The first route that matches decides. A request that matches none needs only a valid token.
                    type: array
                    items:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      required:
                      - rule
                      - path
                      properties:
                        rule:
                          description: A rule in oslo.policy's language. %(name)s is what the path captured.
                          type: string
                        methods:
                          description: 'The methods. Left out: all.'
                          type: array
                          items:
                            type: string
                        path:
                          description: "The path: * is one segment, ** the rest, and {name} captures one."
                          type: string
                  mode:
                    description: 'Shadow counts and logs what the routes would refuse, and lets it through. Default: Enforce.'
                    type: string
                    enum:
                    - Enforce
                    - Shadow
              endpointEnforcement:
                description: Treat a token as invalid unless its own catalog holds this service's endpoint.
                type: object
                x-kubernetes-preserve-unknown-fields: true
                properties:
                  endpointId:
                    description: The id of this service's endpoint. Beside rule, it is what %(endpoint_id)s stands for.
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
                  rule:
                    description: The name of a rule in authorization.rules that every token must pass.
                    type: string
                  mode:
                    description: 'Shadow counts and logs what would be refused, and lets it through. Default: Enforce.'
                    type: string
                    enum:
                    - Enforce
                    - Shadow
              egress:
                description: 'Lets the app call other OpenStack services by type, with a token added. Left out: no egress.'
                type: object
                x-kubernetes-preserve-unknown-fields: true
                required:
                - credentialsSecretRef
                - services
                properties:
                  credentialsSecretRef:
                    description: A Secret with the login whose token goes on the app's calls.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                    - name
                    properties:
                      name:
                        description: The object's name. It must be in this resource's namespace.
                        type: string
                  services:
                    description: The service types that the app may call. Each also stands for its aliases.
                    type: array
                    items:
                      type: string
                  catalogRef:
                    description: 'The ServiceCatalogMirror to take endpoints from. Left out, or until it has any: the catalog of the egress token.'
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                    required:
                    - name
                    properties:
                      name:
                        description: The object's name. It must be in this resource's namespace.
                        type: string
                  interfaces:
                    description: 'The interfaces to use, best first. Default: public.'
                    type: array
                    items:
                      type: string
                  region:
                    description: 'The region to use. Left out: the first that the catalog lists.'
                    type: string
                  strict:
                    description: 'Refuse a call that more than one endpoint would serve. Default: false.'
                    type: boolean
                  serviceOptions:
                    description: Further choices, by an item of services.
                    type: object
                    additionalProperties:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      properties:
                        endpointOverride:
                          description: The URL to use in the catalog's place.
                          type: string
                        serviceName:
                          description: The service's name, where several have the type.
                          type: string
                        serviceId:
                          description: The service's id, where several have the type.
                          type: string
                        version:
                          description: "The API version: such as \"3\", the range \"2,3\", or latest. Left out: the catalog's URL as it is."
                          type: string
                  allowVersions:
                    description: 'The statuses that a discovered version may have besides Current and Supported. Default: Deprecated.'
                    type: array
                    items:
                      type: string
                      enum:
                      - Current
                      - Supported
                      - Deprecated
                      - Experimental
                      - Unknown
                  serviceTypesUrl:
                    description: "Where to fetch the Service Types Authority's service-types.json. Left out: the built-in aliases."
                    type: string
                  tls:
                    description: 'TLS to the services. Left out: as keystone.tls, without its client certificate.'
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
                      description: The cause and the fix.
                      type: string
                    observedGeneration:
                      description: The generation of the spec that the condition describes.
                      type: integer
                    lastTransitionTime:
                      description: When the status last changed.
                      type: string
                      format: date-time
