// Package mediawiki runs Debian's MediaWiki for a test, on SQLite and PHP's own server.
package mediawiki

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

// Password is that of the wiki's one account, Sidefeed.
const Password = "not&a real password"

const (
	home = "/usr/share/mediawiki"
	// settings close the wiki to visitors, and keep its logs and caches out of /var.
	settings = `
$wgGroupPermissions['*']['read'] = false;
$wgPingback = $wgCacheDirectory = $wgDBerrorLog = false;
$wgDebugLogGroups = [];
$wgJobRunRate = 0;
$wgLocalisationCacheConf = ['store' => 'array', 'storeDirectory' => __DIR__] + $wgLocalisationCacheConf;
unset($wgLocalisationCacheConf['storeClass'], $wgLocalisationCacheConf['storeServer']);
`
)

// Wiki is a private wiki that begins with only its Main Page, whose id is 1.
type Wiki struct {
	// URL is its origin, with api.php and index.php below it.
	URL    string
	tb     testing.TB
	config string
}

// Start installs a wiki in a temporary folder, and serves it on loopback until the test ends.
func Start(tb testing.TB) *Wiki {
	tb.Helper()
	rig.Command(tb, "php")
	rig.Installed(tb, "mediawiki", home)
	dir, address := tb.TempDir(), rig.FreeAddress(tb)
	w := &Wiki{URL: "http://" + address, tb: tb, config: filepath.Join(dir, "LocalSettings.php")}
	w.maintain("", "install.php", "--dbtype=sqlite", "--dbpath="+dir, "--confpath="+dir, "--server="+w.URL, "--scriptpath=",
		"--skins=Vector", "--pass="+Password, "Example", "Sidefeed")
	installed, err := os.ReadFile(w.config)
	if err == nil {
		err = os.WriteFile(w.config, append(installed, settings...), 0o600)
	}
	if err != nil {
		tb.Fatal(err)
	}
	child.Start(tb, "env", "MW_CONFIG_FILE="+w.config, "php", "-q", "-S", address, "-t", home)
	rig.AwaitListener(tb, "MediaWiki", address)
	return w
}

// Edit creates or replaces a page.
func (w *Wiki) Edit(title, wikitext string) { w.maintain(wikitext, "edit.php", title) }

// Move renames a page, and leaves a redirect.
func (w *Wiki) Move(from, to string) { w.maintain(fmt.Sprintf("%s|%s\n", from, to), "moveBatch.php") }

// Delete deletes a page.
func (w *Wiki) Delete(title string) { w.maintain(title+"\n", "deleteBatch.php") }

func (w *Wiki) maintain(input, script string, args ...string) {
	w.tb.Helper()
	command := exec.CommandContext(w.tb.Context(), "php", append([]string{filepath.Join(home, "maintenance", script)}, args...)...)
	command.Env, command.Stdin = append(os.Environ(), "MW_CONFIG_FILE="+w.config), strings.NewReader(input)
	if output, err := command.CombinedOutput(); err != nil {
		w.tb.Fatalf("MediaWiki's %s: %v\n%s", script, err, output)
	}
}
