{{- $operator := .Values.operator }}
{{- $sidecar := .Values.sidecar -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "lintel.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "lintel.labels" . | nindent 4 }}
spec:
  replicas: {{ $operator.replicas }}
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels: {{- include "lintel.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "lintel.labels" . | nindent 8 }}
        # The operator's own pod must never wait for the operator.
        lintel.dev/inject: "false"
    spec:
      serviceAccountName: {{ include "lintel.name" . }}
      {{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" "priorityClassName" }}
      {{- with get $operator $field }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      {{- if $operator.affinity }}
      affinity: {{ toJson $operator.affinity }}
      {{- else }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "lintel.selector" . | nindent 20 }}
      {{- end }}
      containers:
        - name: operator
          image: {{ include "lintel.image" (list . $operator.image) | quote }}
          imagePullPolicy: {{ $operator.image.pullPolicy }}
          args:
            - --namespace={{ .Release.Namespace }}
            - --name={{ include "lintel.name" . }}
            - --log-level={{ $operator.logLevel }}
            - {{ print "--allowed-urls=" (toJson ($operator.allowedUrls | default list)) | quote }}
            - --revocation-port=9444
            - --shutdown-delay-seconds=5
            - {{ print "--sidecar-image=" (include "lintel.image" (list . $sidecar.image)) | quote }}
            - --sidecar-pull-policy={{ $sidecar.image.pullPolicy }}
            {{- range $sidecar.imagePullSecrets }}
            - {{ print "--sidecar-pull-secret=" .name | quote }}
            {{- end }}
            - --sidecar-mode={{ $sidecar.mode }}
            - --sidecar-log-level={{ $sidecar.logLevel }}
            - {{ print "--sidecar-resources=" (toJson ($sidecar.resources | default dict)) | quote }}
          ports:
            - {name: webhook, containerPort: 9443, protocol: TCP}
            - {name: revocations, containerPort: 9444, protocol: TCP}
            - {name: admin, containerPort: 8081, protocol: TCP}
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 2
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
            timeoutSeconds: 3
            failureThreshold: 6
          resources: {{ toJson ($operator.resources | default dict) }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
            seccompProfile:
              type: RuntimeDefault
