package adaptor

import (
	"context"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
)

// CheckState finds out whether a daemon could create or write to the state, and changes nothing.
// It reports whether the state is in an older format, which the next run upgrades.
func CheckState(ctx context.Context, state config.State) (outdated bool, err error) {
	return store.Check(ctx, state.Path, state.URL)
}
