// Package charts_test renders the chart and the examples with the real tools,
// and runs the real binary as they would.
package charts_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// manifest holds the fields that the tests look at, of any kind of object.
type manifest struct {
	APIVersion string `yaml:"apiVersion"`
	Kind       string
	Metadata   struct {
		Name                string
		Labels, Annotations map[string]string
	}
	Data map[string]string
	Spec struct {
		Replicas int
		Strategy struct {
			Type          string
			RollingUpdate map[string]string `yaml:"rollingUpdate"`
		}
		Selector struct {
			MatchLabels map[string]string `yaml:"matchLabels"`
		}
		Template struct {
			Metadata struct{ Labels, Annotations map[string]string }
			Spec     pod
		}
		Endpoints []struct{ Port string } `yaml:"podMetricsEndpoints"`
		Groups    []struct{ Rules []query }
	}
	whole map[string]any
}

type pod struct {
	InitContainers  []container `yaml:"initContainers"`
	Containers      []container
	Volumes         []volume
	ServiceAccount  string      `yaml:"serviceAccountName"`
	PullSecrets     []reference `yaml:"imagePullSecrets"`
	SecurityContext struct {
		FSGroup int `yaml:"fsGroup"`
	} `yaml:"securityContext"`
	Affinity struct {
		PodAffinity struct {
			Required []struct {
				Selector struct {
					MatchLabels map[string]string `yaml:"matchLabels"`
				} `yaml:"labelSelector"`
			} `yaml:"requiredDuringSchedulingIgnoredDuringExecution"`
		} `yaml:"podAffinity"`
	}
}

type container struct {
	Name, Image   string
	Args          []string
	RestartPolicy string `yaml:"restartPolicy"`
	WorkingDir    string `yaml:"workingDir"`
	Env           []struct {
		Name      string
		Value     string
		ValueFrom struct {
			Secret reference `yaml:"secretKeyRef"`
		} `yaml:"valueFrom"`
	}
	EnvFrom []struct {
		Secret reference `yaml:"secretRef"`
	} `yaml:"envFrom"`
	Ports []struct {
		Name string
		Port int `yaml:"containerPort"`
	}
	Startup   *probe `yaml:"startupProbe"`
	Liveness  *probe `yaml:"livenessProbe"`
	Readiness *probe `yaml:"readinessProbe"`
	Mounts    []struct {
		Name     string
		Path     string `yaml:"mountPath"`
		ReadOnly bool   `yaml:"readOnly"`
	} `yaml:"volumeMounts"`
	Resources       struct{ Requests, Limits map[string]string }
	SecurityContext struct {
		User     *int `yaml:"runAsUser"`
		NonRoot  bool `yaml:"runAsNonRoot"`
		ReadOnly bool `yaml:"readOnlyRootFilesystem"`
	} `yaml:"securityContext"`
}

type probe struct {
	HTTPGet struct{ Path, Port string } `yaml:"httpGet"`
}

type volume struct {
	Name      string
	ConfigMap *reference `yaml:"configMap"`
	Secret    *reference
	Claim     *reference `yaml:"persistentVolumeClaim"`
}

type reference struct {
	Name       string
	SecretName string `yaml:"secretName"`
	ClaimName  string `yaml:"claimName"`
	Optional   bool
}

// release is all that one rendering gives.
type release []manifest

func (r release) all(kind string) release {
	return slices.DeleteFunc(slices.Clone(r), func(m manifest) bool { return m.Kind != kind })
}

func (r release) only(t *testing.T, kind string) manifest {
	t.Helper()
	found := r.all(kind)
	if len(found) != 1 {
		t.Fatalf("there are %d objects of kind %s, want one", len(found), kind)
	}
	return found[0]
}

func (r release) configMap(t *testing.T, name string) manifest {
	t.Helper()
	return slices.DeleteFunc(slices.Clone(r), func(m manifest) bool { return m.Metadata.Name != name }).only(t, "ConfigMap")
}

// sidefeed finds the one Deployment's pod, and sidefeed's container in it.
func (r release) sidefeed(t *testing.T) (pod, container) {
	t.Helper()
	p := r.only(t, "Deployment").Spec.Template.Spec
	found := slices.DeleteFunc(slices.Concat(p.InitContainers, p.Containers), func(c container) bool { return c.Name != "sidefeed" })
	if len(found) != 1 {
		t.Fatalf("the pod has %d sidefeed containers, want one", len(found))
	}
	return p, found[0]
}

func (p pod) volume(t *testing.T, name string) volume {
	t.Helper()
	i := slices.IndexFunc(p.Volumes, func(v volume) bool { return v.Name == name })
	if i < 0 {
		t.Fatalf("the pod has no volume %s", name)
	}
	return p.Volumes[i]
}

func example(elem ...string) string {
	return filepath.Join(rig.Root(), "examples", "kubernetes", filepath.Join(elem...))
}

var chart = filepath.Join(rig.Root(), "charts", "sidefeed")

// tool runs a program that sees none of the user's clusters, repositories or plugins.
func tool(t *testing.T, name string, args ...string) ([]byte, error) {
	t.Helper()
	command := exec.Command(rig.Command(t, name), args...)
	command.Env = []string{"HOME=" + t.TempDir(), "PATH=" + os.Getenv("PATH")}
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %v: %w\n%s%s", name, args, err, out, &stderr)
	}
	return out, nil
}

// render runs a tool and validates every manifest that it prints.
func render(t *testing.T, name string, args ...string) release {
	t.Helper()
	out, err := tool(t, name, args...)
	if err != nil {
		t.Fatal(err)
	}
	var r release
	for decoder := yaml.NewDecoder(bytes.NewReader(out)); ; {
		var node yaml.Node
		var m manifest
		if err := decoder.Decode(&node); errors.Is(err, io.EOF) {
			return r
		} else if err := errors.Join(err, node.Decode(&m), node.Decode(&m.whole)); err != nil {
			t.Fatalf("%v in:\n%s", err, out)
		}
		if err := validate(t, m); err != nil {
			t.Errorf("%s %s: %v", m.Kind, m.Metadata.Name, err)
		}
		if m.Kind == "Deployment" {
			if err := restricted(t, m); err != nil {
				t.Errorf("the pod of %s: %v", m.Metadata.Name, err)
			}
		}
		r = append(r, m)
	}
}

func standalone(t *testing.T, args ...string) release {
	t.Helper()
	return render(t, "helm", append([]string{"template", "feed", chart}, args...)...)
}

// application is a copy of the example application's chart with its dependency in place,
// less the lines of its Deployment that include the named templates.
func application(t *testing.T, without ...string) string {
	t.Helper()
	folder := t.TempDir()
	dependencies := filepath.Join(folder, "charts")
	deployment := filepath.Join(folder, "templates", "deployment.yaml")
	if err := errors.Join(os.CopyFS(folder, os.DirFS(example("sidecar-chart"))), os.RemoveAll(dependencies), os.CopyFS(filepath.Join(dependencies, "sidefeed"), os.DirFS(chart))); err != nil {
		t.Fatal(err)
	}
	text := read(t, deployment)
	for _, name := range without {
		text = regexp.MustCompile(`.*include "`+name+`".*\n`).ReplaceAllString(text, "")
	}
	write(t, deployment, text)
	return folder
}

const withImage = "--set=sidefeed.image.repository=registry.example/sidefeed"

func sidecar(t *testing.T, args ...string) release {
	t.Helper()
	return render(t, "helm", append([]string{"template", "eprints", application(t), withImage}, args...)...)
}

// refused makes sure that helm template fails, with a word on the cause.
func refused(t *testing.T, says string, args ...string) {
	t.Helper()
	_, err := tool(t, "helm", append([]string{"template"}, args...)...)
	_, message, _ := strings.Cut(fmt.Sprint(err), "\n") // the first line repeats the arguments
	must(t, strings.Contains(message, says), "%v gave %v, want a word on %q", args, err, says)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func patched(t *testing.T) release {
	t.Helper()
	return render(t, "kustomize", "build", example("patch"))
}

func valuesFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "values.yaml")
	write(t, path, text)
	return "--values=" + path
}
