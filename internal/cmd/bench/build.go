package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

func (b *bench) buildSidefeed(ctx context.Context) (err error) {
	if b.binary != "" {
		if b.binary, err = filepath.Abs(b.binary); err == nil {
			_, err = exec.LookPath(b.binary)
		}
		return err
	}
	root, err := moduleRoot(ctx)
	if err != nil {
		return err
	}
	b.binary = filepath.Join(b.scratch, "sidefeed")
	return buildStatic(ctx, filepath.Join(root, "cmd", "sidefeed"), b.binary)
}

// benthosBinary builds Benthos into the user's cache folder, unless this version is there.
func benthosBinary(ctx context.Context) (string, error) {
	root, err := moduleRoot(ctx)
	if err != nil {
		return "", err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	module := filepath.Join(root, "internal", "cmd", "bench", "benthos")
	version := []byte(runtime.Version())
	for _, name := range []string{"go.mod", "main.go"} {
		text, err := os.ReadFile(filepath.Join(module, name))
		if err != nil {
			return "", err
		}
		version = append(version, text...)
	}
	digest := sha256.Sum256(version)
	binary := filepath.Join(cache, "sidefeed-bench", fmt.Sprintf("benthos-%x", digest[:6]))
	if _, err := os.Stat(binary); err == nil {
		return binary, nil
	}
	return binary, buildStatic(ctx, module, binary)
}

// buildStatic builds the program in dir as a release is built.
func buildStatic(ctx context.Context, dir, binary string) error {
	log.Print("building ", binary)
	build := exec.CommandContext(ctx, "nice", "go", "build", "-trimpath", "-ldflags=-s -w", "-o", binary, ".")
	build.Dir, build.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", dir, err, lastLines(output))
	}
	return nil
}

func moduleRoot(ctx context.Context) (string, error) {
	output, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/sidefeed/sidefeed").Output()
	if err != nil {
		return "", fmt.Errorf("finding the source code: %w; run this inside the repository", err)
	}
	return strings.TrimSpace(string(output)), nil
}
