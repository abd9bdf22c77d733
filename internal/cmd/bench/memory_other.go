//go:build !linux

package main

import (
	"errors"
	"os"
)

func peakMemory(*os.ProcessState) (int64, error) {
	return 0, errors.New("measuring needs Linux; only -serve works here")
}
