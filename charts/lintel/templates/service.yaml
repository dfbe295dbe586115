apiVersion: v1
kind: Service
metadata:
  name: {{ include "lintel.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "lintel.labels" . | nindent 4 }}
spec:
  selector: {{- include "lintel.selector" . | nindent 4 }}
  ports:
    - name: webhook
      protocol: TCP
      port: 9443
      targetPort: webhook
    - name: revocations
      protocol: TCP
      port: 9444
      targetPort: revocations
    - name: admin
      protocol: TCP
      port: 8081
      targetPort: admin
