package files

import (
	"crypto/md5"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/mappers"
)

// repeated reads as one block over and over. Its length is prime, so that a
// part or a range out of place changes the checksum.
type repeated []byte

func (block repeated) ReadAt(p []byte, offset int64) (int, error) {
	for n := 0; n < len(p); {
		n += copy(p[n:], block[(offset+int64(n))%int64(len(block)):])
	}
	return len(p), nil
}

// startS3rver runs a disk-backed S3 server in its own process, with the bucket "staged".
func startS3rver(tb testing.TB) string {
	address := rig.FreeAddress(tb)
	host, port, _ := net.SplitHostPort(address)
	server := exec.Command(rig.Command(tb, "s3rver"),
		"--silent", "--directory", tb.TempDir(), "--address", host, "--port", port, "--configure-bucket", "staged")
	if err := server.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	rig.AwaitListener(tb, "s3rver", address)
	return "http://" + address
}

func md5Stream(tb testing.TB, r io.Reader) string {
	digest := md5.New()
	if _, err := io.Copy(digest, r); err != nil {
		tb.Fatal(err)
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}

// BenchmarkStageTwoGiB stages a file whose download is cut twice, and reads it
// back. The peak includes the site that serves the file, but not the S3 server.
func BenchmarkStageTwoGiB(b *testing.B) {
	const size = 2 << 30
	block := repeated(noise(4, 65_537))
	sum := md5Stream(b, io.NewSectionReader(block, 0, size))
	whole := func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "", time.Time{}, io.NewSectionReader(block, 0, size))
	}
	s := newSite(b, nil)
	r := newResolver(b, Config{Mode: modeS3, S3: S3Config{Bucket: "staged", Endpoint: startS3rver(b)}}, s.url)
	var file mappers.File
	b.SetBytes(size)
	for b.Loop() {
		s.answer(inTurn(cutAfter(700<<20, whole), cutAfter(700<<20, whole), whole))
		file = mustFetch(b, r, []mappers.File{{URL: s.url + "/big.bin", Checksums: []mappers.Checksum{{Value: sum}}}}, nil).Files[0]
		expectEqual(b, "ranges", s.asked("Range"), []string{"", "bytes=734003200-", "bytes=1468006400-"})
	}
	stored := openStored(b, r, file)
	defer stored.Close()
	expectEqual(b, "the stored object's MD5", md5Stream(b, stored), sum)
	reportPeakMemory(b)
}

// reportPeakMemory reports nothing where there is no /proc.
func reportPeakMemory(b *testing.B) {
	status, _ := os.ReadFile("/proc/self/status")
	for line := range strings.Lines(string(status)) {
		var kib float64
		if _, err := fmt.Sscanf(line, "VmHWM: %f kB", &kib); err == nil {
			b.ReportMetric(kib/1024, "peak-RSS-MiB")
		}
	}
}
