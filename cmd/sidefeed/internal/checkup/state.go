package checkup

import (
	"context"
	"errors"

	"github.com/sidefeed/sidefeed/adaptor"
)

func checkState(ctx context.Context, opts adaptor.Options) (string, error) {
	if outdated, err := adaptor.CheckState(ctx, opts.State); err != nil || outdated {
		return "in an older format; the next run upgrades it", err
	}
	a, err := adaptor.Open(ctx, opts, adaptor.Inspect)
	if errors.Is(err, adaptor.ErrNoState) {
		return "none yet; the first run creates it", nil
	} else if err != nil {
		return "", err
	}
	defer func() { _ = a.Close() }() // it was only read
	status, err := a.Summary(ctx)
	if err != nil {
		return "", err
	}
	detail := status.State + " can be read and written"
	for _, leftover := range status.Leftovers {
		detail += "; " + leftover
	}
	return detail, nil
}
