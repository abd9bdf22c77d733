package footprint

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// unmapProgram lets go of the program's own code and constants, most of which
// were touched once, at start. They stay in the kernel's cache, which may now
// reclaim them, and any that is needed again is mapped back. It is best effort.
func unmapProgram() {
	program, _ := os.Executable()
	mappings, _ := os.ReadFile("/proc/self/smaps")
	var start, end uintptr
	ours := false
	for line := range strings.Lines(string(mappings)) {
		fields := strings.Fields(line)
		if len(fields) < 2 {
			continue
		}
		if !strings.HasSuffix(fields[0], ":") {
			_, err := fmt.Sscanf(fields[0], "%x-%x", &start, &end)
			ours = err == nil && program != "" && !strings.Contains(fields[1], "w") && strings.HasSuffix(line, " "+program+"\n")
		} else if ours && fields[0] == "Anonymous:" && fields[1] == "0" {
			// With no anonymous page, nothing in it was ever changed from the file, as relocations would be.
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_DONTNEED)
		}
	}
}
