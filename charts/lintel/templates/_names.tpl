{{/* The CRDs and the webhook are cluster-wide, so a cluster has one Lintel and its objects have one fixed name. */}}
{{- define "lintel.name" -}}
lintel-operator
{{- end }}

{{- define "lintel.selector" -}}
app.kubernetes.io/name: {{ include "lintel.name" . }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "lintel.labels" -}}
{{ include "lintel.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* Takes a list: the root context and an image's values. */}}
{{- define "lintel.image" -}}
{{ (last .).repository }}:{{ (last .).tag | default (first .).Chart.AppVersion }}
{{- end }}

{{- define "lintel.hasMatchConditions" -}}
{{ if semverCompare ">=1.28.0-0" .Capabilities.KubeVersion.Version }}true{{ end }}
{{- end }}

{{/* What all the webhooks share. Takes a list: the root context and a path. The operator fills in caBundle. */}}
{{- define "lintel.webhookClient" -}}
admissionReviewVersions: [v1]
sideEffects: None
timeoutSeconds: 10
clientConfig:
  service:
    name: {{ include "lintel.name" (first .) }}
    namespace: {{ (first .).Release.Namespace | quote }}
    port: 9443
    path: {{ last . }}
{{- end }}

{{/* What the webhooks for pods share. Takes a list: the root context and a path. */}}
{{- define "lintel.webhook" -}}
{{ include "lintel.webhookClient" . }}
reinvocationPolicy: IfNeeded
rules:
  - apiGroups: [""]
    apiVersions: [v1]
    resources: [pods]
    operations: [CREATE]
    scope: Namespaced
{{- end }}
