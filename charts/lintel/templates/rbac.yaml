apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "lintel.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "lintel.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "lintel.name" . }}
  labels: {{- include "lintel.labels" . | nindent 4 }}
rules:
  - apiGroups: [lintel.dev]
    resources: [keystoneauthconfigs, ratelimitpolicies, servicecatalogmirrors]
    verbs: [get, list, watch]
  - apiGroups: [lintel.dev]
    resources: [keystoneauthconfigs/status, ratelimitpolicies/status, servicecatalogmirrors/status]
    verbs: [update]
  # To read the Secrets that resources name, and to write each pod's configuration.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, update, delete]
  # Patching an annotation makes the kubelet refresh a pod's configuration at once.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch, patch]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [{{ include "lintel.name" . }}]
    verbs: [get, list, watch, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "lintel.name" . }}
  labels: {{- include "lintel.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "lintel.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "lintel.name" . }}
    namespace: {{ .Release.Namespace | quote }}
