package charts_test

import (
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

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
				must(t, variable.Value != "" || variable.ValueFrom.Secret.Optional, "the pod would wait for the Secret of %s", variable.Name)
			}
			for _, from := range feed.EnvFrom {
				must(t, from.Secret.Optional, "the pod would wait for the Secret %s", from.Secret.Name)
			}
			for _, v := range p.Volumes {
				must(t, (v.Secret == nil || v.Secret.Optional) && (v.ConfigMap == nil || v.ConfigMap.Optional), "the pod would wait for %s", v.Name)
			}
			claim := p.volume(t, "sidefeed-state").Claim
			must(t, claim != nil && claim.ClaimName == c.release.only(t, "PersistentVolumeClaim").Metadata.Name, "the state is not durable")
			must(t, c.release.only(t, "Deployment").Spec.Strategy.Type == "Recreate" && len(p.Affinity.PodAffinity.Required) == 0, "a new pod could be left waiting for the old one's node")
		})
	}
}

func TestSidecarWithoutAClaim(t *testing.T) {
	for _, value := range []string{"sidefeed.config.state.url=${DATABASE_URL}", "sidefeed.persistence.existingVolume=archive"} {
		r := sidecar(t, "--set-literal", value)
		p, _ := r.sidefeed(t)
		must(t, len(r.all("PersistentVolumeClaim")) == 0 && len(p.Affinity.PodAffinity.Required) == 0 && r.only(t, "Deployment").Spec.Strategy.Type == "", "with %s the rollout is still restricted", value)
	}
}

func TestSidecarRefusesAnImageThatCannotBePulled(t *testing.T) {
	const secret = "--set=sidefeed.imagePullSecrets[0].name=registry"
	refused(t, "image.repository", "eprints", application(t))
	refused(t, "imagePullSecrets", "eprints", application(t, "sidefeed.imagePullSecrets"), withImage, secret)
	p, _ := sidecar(t, secret).sidefeed(t)
	must(t, len(p.PullSecrets) == 1 && p.PullSecrets[0].Name == "registry", "the pod's pull secrets are %v", p.PullSecrets)
}

// A chart that was written for 0.1.0 sets no strategy, so it needs the affinity.
func TestRollingUpdateStaysOnTheClaimsNode(t *testing.T) {
	older := application(t, "sidefeed.strategy", "sidefeed.imagePullSecrets")
	write(t, filepath.Join(older, "values.yaml"), strings.Replace(read(t, filepath.Join(older, "values.yaml")), "sidecar: {strategy: Recreate}", "", 1))
	for _, r := range []release{render(t, "helm", "template", "eprints", older, withImage), sidecar(t, "--set=sidefeed.sidecar.strategy=RollingUpdate")} {
		spec := r.only(t, "Deployment").Spec
		terms := spec.Template.Spec.Affinity.PodAffinity.Required
		must(t, spec.Strategy.Type == "" && len(terms) == 1 && selects(terms[0].Selector.MatchLabels, spec.Template.Metadata.Labels), "a new pod could start on a node that the claim cannot reach")
	}
}

func TestANewConfigurationLeavesTheApplicationRunning(t *testing.T) {
	for value, watches := range map[string]bool{"enabled=true": true, "sidecar.watch=false": false, "image.tag=0.1.0": false} {
		before, after := sidecar(t, "--set=sidefeed."+value), sidecar(t, "--set=sidefeed."+value, "--set=sidefeed.config.tenant.name=Other")
		_, feed := after.sidefeed(t)
		must(t, slices.Contains(feed.Args, "--watch") == watches, "with %s the arguments are %v", value, feed.Args)
		must(t, reflect.DeepEqual(before.only(t, "Deployment").whole, after.only(t, "Deployment").whole) == watches, "with %s the pod should stay: %t", value, watches)
	}
	must(t, patched(t).only(t, "ConfigMap").Metadata.Name == "sidefeed", "the patch's ConfigMap would be renamed by a change")
	p, _ := sidecar(t).sidefeed(t)
	tried := sidecar(t, "--set=sidefeed.dryRun=true").only(t, "ConfigMap").Metadata.Name
	must(t, p.volume(t, "sidefeed-config").ConfigMap.Name != tried, "the running pod would publish with a dry run's configuration")
}

func TestSwitchedOff(t *testing.T) {
	const everything = `{enabled: false, podMonitor: {enabled: true}, prometheusRule: {enabled: true}, dashboard: {enabled: true},
  serviceAccount: {annotations: {a: b}}, podLabels: {a: b}, podAnnotations: {a: b}, imagePullSecrets: [{name: a}], secretFiles: [a]}`
	must(t, len(standalone(t, valuesFile(t, everything))) == 0, "it still renders objects")
	off := render(t, "helm", "template", "eprints", application(t), valuesFile(t, "sidefeed: "+everything))
	never := render(t, "helm", "template", "eprints", application(t, `sidefeed.\w+`), "--set=sidefeed.enabled=false")
	must(t, len(off) == 2 && reflect.DeepEqual(off, never), "the application is not left alone:\n%v\n%v", off, never)
}

func TestOpenShiftChoosesTheUserAndGroup(t *testing.T) {
	const openShift = "--api-versions=security.openshift.io/v1"
	for _, r := range []release{standalone(t, openShift), sidecar(t, openShift)} {
		p, feed := r.sidefeed(t)
		must(t, feed.SecurityContext.User == nil && p.SecurityContext.FSGroup == 0, "the user or the group is fixed")
	}
	p, feed := standalone(t, openShift, "--set=podSecurityContext.fsGroup=1000,securityContext.runAsUser=1000").sidefeed(t)
	must(t, feed.SecurityContext.User != nil && p.SecurityContext.FSGroup == 1000, "a chosen user or group is dropped")
}
