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

func TestTheExampleDependsOnThisChart(t *testing.T) {
	out, err := tool(t, "helm", "dependency", "list", application(t))
	must(t, err == nil && strings.Contains(string(out), "unpacked"), "%v\n%s", err, out)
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
	must(t, spec.Strategy.RollingUpdate["maxSurge"] != "" && spec.Strategy.RollingUpdate["maxUnavailable"] != "", "server-side apply could not change the strategy to Recreate")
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
		"config.state.path=/data/a.db,extraVolumeMounts[0].name=d,extraVolumeMounts[0].mountPath=/data,extraVolumes[0].name=d,extraVolumes[0].emptyDir.medium=Memory": "emptyDir",
	} {
		refused(t, says, "feed", chart, "--values", example("standalone-sqlite.yaml"), "--set", value)
	}
}
