package main

import (
	"os"
	"syscall"
)

func peakMemory(state *os.ProcessState) (int64, error) {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10, nil //nolint:unconvert // it is an int32 on 32-bit systems
}
