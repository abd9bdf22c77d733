{{/*
The templates for an application's own chart. Each takes that chart's context
(.), or .Subcharts.ALIAS where the dependency has an alias.
*/}}

{{/* Include both of these: one gives the container, the other nothing. */}}
{{- define "sidefeed.initContainers" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if include "sidefeed.isNative" . }}{{ include "sidefeed.sidecarContainer" . }}{{ end }}
{{- end }}
{{- end }}

{{- define "sidefeed.containers" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if not (include "sidefeed.isNative" .) }}{{ include "sidefeed.sidecarContainer" . }}{{ end }}
{{- end }}
{{- end }}

{{- define "sidefeed.sidecarContainer" -}}
{{- if not (include "sidefeed.isSidecar" .) }}
  {{- fail "sidefeed's named templates are included while it also runs standalone: set its mode to sidecar" }}
{{- end }}
{{- include "sidefeed.container" . }}
{{- end }}

{{- define "sidefeed.volumes" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- $name := include "sidefeed.name" . -}}
{{- $optional := not (empty (include "sidefeed.isSidecar" .)) -}}
- name: {{ $name }}-config
  configMap:
    name: {{ include "sidefeed.fullname" . }}
    optional: {{ $optional }}
{{- if not .Values.persistence.existingVolume }}
- name: {{ $name }}-state
  {{- with include "sidefeed.claimName" . }}
  persistentVolumeClaim:
    claimName: {{ . }}
  {{- else }}
  emptyDir: {}
  {{- end }}
{{- end }}
{{- range $i, $secret := .Values.secretFiles }}
- name: {{ $name }}-secret-{{ $i }}
  secret:
    secretName: {{ quote $secret }}
    optional: {{ $optional }}
{{- end }}
{{- with .Values.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end }}
{{- end }}

{{- define "sidefeed.podLabels" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- include "sidefeed.selector" . }}
{{- with .Values.podLabels }}
{{ toYaml . }}
{{- end }}
{{- end }}
{{- end }}

{{/* A new checksum replaces the pod, as sidefeed reads its configuration only at start. */}}
{{- define "sidefeed.podAnnotations" -}}
{{- with .Subcharts.sidefeed | default . -}}
checksum/{{ include "sidefeed.name" . }}-config: {{ include "sidefeed.config" . | sha256sum | quote }}
{{- with .Values.podAnnotations }}
{{ toYaml . }}
{{- end }}
{{- end }}
{{- end }}

{{/*
Goes under affinity. The claim attaches to one node at a time, so a rolling update
that put the new pod elsewhere would wait for the old pod, which waits for the new.
A first pod, having no match but itself, is scheduled anywhere.
*/}}
{{- define "sidefeed.affinity" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if include "sidefeed.claimName" . -}}
podAffinity:
  requiredDuringSchedulingIgnoredDuringExecution:
    - topologyKey: kubernetes.io/hostname
      labelSelector:
        matchLabels:
          {{- include "sidefeed.selector" . | nindent 10 }}
{{- end }}
{{- end }}
{{- end }}

{{- define "sidefeed.serviceAccountName" -}}
{{- with .Subcharts.sidefeed | default . -}}
{{ .Values.serviceAccount.name | default (ternary (include "sidefeed.fullname" .) "default" (eq (include "sidefeed.createsServiceAccount" .) "true")) }}
{{- end }}
{{- end }}
