package footprint

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

var garbage []byte

func TestTrimsOnceAfterEachSpellOfWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var trims atomic.Int64
		go TrimWhenIdle(ctx, func() { trims.Add(1) })
		for spell := range int64(2) {
			for range 10 {
				garbage = make([]byte, busyBytes)
				time.Sleep(lookEvery / 2)
			}
			during := trims.Load()
			time.Sleep(10 * lookEvery)
			if during != spell || trims.Load() != spell+1 {
				t.Fatalf("%d trims during spell %d, and %d after it", during, spell, trims.Load())
			}
		}
	})
}
