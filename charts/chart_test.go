package charts_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func must(t *testing.T, holds bool, format string, args ...any) {
	t.Helper()
	if !holds {
		t.Errorf(format, args...)
	}
}

func selects(selector, labels map[string]string) bool {
	for key, value := range selector {
		if labels[key] != value {
			return false
		}
	}
	return len(selector) > 0
}

func checkContainer(t *testing.T, p pod, c container) {
	t.Helper()
	must(t, c.SecurityContext.NonRoot && c.SecurityContext.ReadOnly, "it may be root, or write to its image")
	must(t, c.Resources.Requests["memory"] != "" && c.Resources.Limits["memory"] != "", "its memory is not stated")
	must(t, p.SecurityContext.FSGroup != 0, "it could not write to a new volume")
	for _, mount := range c.Mounts {
		p.volume(t, mount.Name)
	}
}

func TestLint(t *testing.T) {
	if _, err := tool(t, "helm", "lint", "--strict", chart, "--values", example("standalone-postgresql.yaml")); err != nil {
		t.Error(err)
	}
}

func TestSidecarCannotHoldUpTheApplication(t *testing.T) {
	for name, c := range map[string]struct {
		release release
		native  bool
	}{
		"native":        {sidecar(t, "--set=sidefeed.secretFiles={keys},sidefeed.envFrom[0].secretRef.name=more"), true},
		"plain":         {sidecar(t, "--set=sidefeed.sidecar.native=false"), false},
		"older cluster": {sidecar(t, "--kube-version=1.28.9-eks-1"), false},
		"patch":         {patched(t), true},
	} {
		t.Run(name, func(t *testing.T) {
			p, feed := c.release.sidefeed(t)
			checkContainer(t, p, feed)
			must(t, p.Containers[0].Name == "repository" && p.Containers[0].Readiness != nil, "the application's container was displaced")
			must(t, (len(p.InitContainers) == 1) == c.native && (feed.RestartPolicy == "Always") == c.native, "native should be %t", c.native)
			must(t, feed.Startup == nil && feed.Readiness == nil && feed.Liveness == nil, "it has a probe")
			must(t, slices.Contains(feed.Args, "--stay-up"), "it would crash-loop on a fault")
			for _, variable := range feed.Env {
				must(t, variable.ValueFrom.Secret.Optional, "the pod would wait for the Secret of %s", variable.Name)
			}
			for _, from := range feed.EnvFrom {
				must(t, from.Secret.Optional, "the pod would wait for the Secret %s", from.Secret.Name)
			}
			for _, v := range p.Volumes {
				must(t, (v.Secret == nil || v.Secret.Optional) && (v.ConfigMap == nil || v.ConfigMap.Optional), "the pod would wait for %s", v.Name)
			}
			claim := p.volume(t, "sidefeed-state").Claim
			must(t, claim != nil && claim.ClaimName == c.release.only(t, "PersistentVolumeClaim").Metadata.Name, "the state is not durable")
			terms, labels := p.Affinity.PodAffinity.Required, c.release.only(t, "Deployment").Spec.Template.Metadata.Labels
			must(t, len(terms) == 1 && selects(terms[0].Selector.MatchLabels, labels), "a new pod could start on a node that the claim cannot reach")
		})
	}
}

func TestSidecarWithoutAClaim(t *testing.T) {
	for _, value := range []string{"sidefeed.config.state.url=${DATABASE_URL}", "sidefeed.persistence.existingVolume=archive"} {
		r := sidecar(t, "--set-literal", value)
		p, _ := r.sidefeed(t)
		must(t, len(r.all("PersistentVolumeClaim")) == 0 && len(p.Affinity.PodAffinity.Required) == 0, "with %s the pod is still tied to a node", value)
	}
}

func TestStandaloneOnSQLite(t *testing.T) {
	r := standalone(t, "--values", example("standalone-sqlite.yaml"))
	p, feed := r.sidefeed(t)
	checkContainer(t, p, feed)
	spec, claim := r.only(t, "Deployment").Spec, r.only(t, "PersistentVolumeClaim").Metadata
	must(t, spec.Replicas == 1 && spec.Strategy.Type == "Recreate", "two pods could want the state at once")
	must(t, selects(spec.Selector.MatchLabels, spec.Template.Metadata.Labels), "the Deployment does not select its pods")
	must(t, p.volume(t, "sidefeed-state").Claim.ClaimName == claim.Name && claim.Annotations["helm.sh/resource-policy"] == "keep", "the state is not durable")
	must(t, feed.Liveness.HTTPGet.Port == feed.Ports[0].Name && feed.Readiness.HTTPGet.Port == feed.Ports[0].Name, "a probe names no port")
	must(t, !slices.Contains(feed.Args, "--dry-run"), "it would send nothing")
}

func TestReplicasOnPostgreSQL(t *testing.T) {
	r := standalone(t, "--values", example("standalone-postgresql.yaml"))
	p, feed := r.sidefeed(t)
	checkContainer(t, p, feed)
	spec, monitor, account := r.only(t, "Deployment").Spec, r.only(t, "PodMonitor").Spec, r.only(t, "ServiceAccount").Metadata
	must(t, spec.Replicas == 3 && spec.Strategy.Type == "RollingUpdate" && len(r.all("PersistentVolumeClaim")) == 0, "the replicas are not free to roll")
	must(t, selects(monitor.Selector.MatchLabels, spec.Template.Metadata.Labels) && monitor.Endpoints[0].Port == feed.Ports[0].Name, "the PodMonitor misses the pods")
	must(t, p.ServiceAccount == account.Name && account.Annotations["eks.amazonaws.com/role-arn"] != "", "the pods do not get the AWS role")
}

func TestValuesReachTheContainer(t *testing.T) {
	base := standalone(t, "--values", example("standalone-sqlite.yaml"))
	r := standalone(t, "--values", example("standalone-sqlite.yaml"), valuesFile(t, `
dryRun: true
extraPorts: [{name: scrud, containerPort: 8090}]
nodeSelector: {disk: ssd}
config:
  tenant: {jisc_id: 1000000}
  admin: {listen: "127.0.0.1:9000"}
  sources: [{name: a, type: json, url: "http://a", query: {apiView: Full, limit: 1000000}}]
`))
	_, feed := r.sidefeed(t)
	must(t, slices.Contains(feed.Args, "--dry-run"), "dryRun is ignored")
	must(t, len(feed.Ports) == 2 && feed.Ports[0].Port == 9000, "the ports are %v", feed.Ports)
	file := r.only(t, "ConfigMap").Data["sidefeed.yaml"]
	for _, line := range []string{"listen: :9000\n", "jisc_id: 1000000\n", "limit: 1000000\n", "apiView: Full\n"} {
		must(t, strings.Contains(file, line), "%q is not in:\n%s", line, file)
	}
	annotations := func(r release) map[string]string { return r.only(t, "Deployment").Spec.Template.Metadata.Annotations }
	must(t, !maps.Equal(annotations(base), annotations(r)), "a new configuration would not replace the pod")
}

func TestBadValuesAreRefused(t *testing.T) {
	for value, says := range map[string]string{
		"replicas=2":                   "PostgreSQL",
		"dryrun=true":                  "dryrun",
		"config.sorces=a":              "sorces",
		"config.sinks=null":            "dryRun",
		"config.state.path=/data/a.db": "outside the volume",
	} {
		_, err := tool(t, "helm", "template", "feed", chart, "--values", example("standalone-sqlite.yaml"), "--set", value)
		_, message, _ := strings.Cut(errorText(err), "\n") // the first line repeats the arguments
		must(t, strings.Contains(message, says), "%s gave %v, want a word on %q", value, err, says)
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
