{{- /*
The CRDs are templates, because Helm never upgrades a crds/ folder.
They are kept on uninstall, because deleting a CRD deletes its resources.
*/}}
{{- range $path, $_ := .Files.Glob "crds-source/*.yaml" }}
{{- $kept := dict "metadata" (dict "annotations" (dict "helm.sh/resource-policy" "keep")) }}
---
{{ mergeOverwrite ($.Files.Get $path | fromYaml) $kept | toYaml }}
{{- end }}
