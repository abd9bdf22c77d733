package charts_test

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

func TestTheImageRunsAsRendered(t *testing.T) {
	t.Parallel()
	s := newStage(t, unpackImage(t))
	s.harvest(t, sidecar(t))
	s.exec(t, "approve") // as an alert words it
	state, err := os.Stat(filepath.Join(s.root, s.container.WorkingDir, "sidefeed.db"))
	if err != nil {
		t.Fatal(err)
	}
	owner := state.Sys().(*syscall.Stat_t).Uid
	must(t, owner == 65532, "it ran as user %d", owner)
}

// image is a container made of the release's image, in storage of its own.
type image struct {
	buildah    []string
	entrypoint []string
}

func unpackImage(t *testing.T) *image {
	archive := os.Getenv("SIDEFEED_TEST_IMAGE")
	if archive == "" || os.Geteuid() != 0 {
		rig.Missing(t, "needs root, and SIDEFEED_TEST_IMAGE to name the sidefeed-image.tar that .ci/release writes")
	}
	storage := t.TempDir()
	options := []string{"--root", filepath.Join(storage, "root"), "--runroot", filepath.Join(storage, "run"), "--storage-driver", "vfs"}
	if _, err := tool(t, "buildah", append(options, "from", "--name", "sidefeed", "oci-archive:"+archive)...); err != nil {
		t.Fatal(err)
	}
	var about struct {
		OCIv1 struct {
			Config struct {
				User       string
				Entrypoint []string
			}
		}
	}
	out, err := tool(t, "buildah", append(options, "inspect", "sidefeed")...)
	if err := errors.Join(err, json.Unmarshal(out, &about)); err != nil {
		t.Fatal(err)
	}
	config := about.OCIv1.Config
	must(t, config.User == "65532:65532", "runAsNonRoot needs a numeric user, not %q", config.User)
	return &image{buildah: options, entrypoint: config.Entrypoint}
}

func (i *image) command(s *stage, args []string) *exec.Cmd {
	run := []string{"run", "--isolation", "chroot", "--workingdir", s.container.WorkingDir}
	for _, variable := range s.env {
		run = append(run, "--env", variable)
	}
	for _, mount := range s.container.Mounts {
		volume := filepath.Join(s.root, mount.Path) + ":" + mount.Path
		if mount.ReadOnly {
			volume += ":ro"
		}
		run = append(run, "--volume", volume)
	}
	return exec.Command("buildah", slices.Concat(i.buildah, run, []string{"sidefeed", "--"}, i.entrypoint, args)...)
}
