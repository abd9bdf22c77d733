{{/*
The templates for an application's own chart. Each takes that chart's context
(.), or .Subcharts.ALIAS where the dependency has an alias. With enabled: false they give nothing.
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
{{- if include "sidefeed.isEnabled" . }}
{{- if not (include "sidefeed.isSidecar" .) }}
  {{- fail "sidefeed's named templates are included while it also runs standalone: set its mode to sidecar" }}
{{- end }}
{{- /* A pod does not start until all its images are pulled, and Helm shows no notes of a dependency. */}}
{{- if not .Values.image.repository }}
  {{- fail "sidefeed's image.repository is not set, and the application could not start without that image: push the release's image to your registry, and name it there" }}
{{- end }}
{{- if and .Values.imagePullSecrets (not .pullSecretsIncluded) }}
  {{- fail "sidefeed's imagePullSecrets do not reach the pod: include sidefeed.imagePullSecrets above its containers, or list them in the pod yourself and remove the value" }}
{{- end }}
{{- include "sidefeed.container" . }}
{{- end }}
{{- end }}

{{- define "sidefeed.imagePullSecrets" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- $_ := set . "pullSecretsIncluded" true }}
{{- if and (include "sidefeed.isEnabled" .) .Values.imagePullSecrets }}{{ toYaml .Values.imagePullSecrets }}{{ end }}
{{- end }}
{{- end }}

{{- define "sidefeed.volumes" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if include "sidefeed.isEnabled" . }}
{{- $name := include "sidefeed.name" . -}}
{{- $optional := not (empty (include "sidefeed.isSidecar" .)) -}}
- name: {{ $name }}-config
  configMap:
    name: {{ include "sidefeed.configMapName" . }}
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
{{- end }}

{{- define "sidefeed.podLabels" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if include "sidefeed.isEnabled" . }}
{{- include "sidefeed.selector" . }}
{{- with .Values.podLabels }}
{{ toYaml . }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* Where sidefeed does not watch its configuration, a new checksum replaces the pod. */}}
{{- define "sidefeed.podAnnotations" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if include "sidefeed.isEnabled" . }}
{{- if not (include "sidefeed.watches" .) -}}
checksum/{{ include "sidefeed.name" . }}-config: {{ include "sidefeed.config" . | sha256sum | quote }}
{{- end }}
{{- with .Values.podAnnotations }}
{{ toYaml . }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/*
The claim attaches to one node at a time, so a rolling update that put the new pod
elsewhere would wait for the old pod, which waits for the new. Include both of these:
the first stops the old pod beforehand, or else the second keeps the new one on its node.
*/}}
{{- define "sidefeed.strategy" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if and (include "sidefeed.claimName" .) (eq (toString .Values.sidecar.strategy) "Recreate") -}}
type: Recreate
rollingUpdate: null
{{- end }}
{{- end }}
{{- end }}

{{/* A first pod, having no match but itself, is scheduled anywhere. */}}
{{- define "sidefeed.affinity" -}}
{{- with .Subcharts.sidefeed | default . }}
{{- if and (include "sidefeed.claimName" .) (ne (toString .Values.sidecar.strategy) "Recreate") -}}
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
