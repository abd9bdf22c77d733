package jsonapi

import (
	"fmt"
	"time"
	_ "time/tzdata" // a sidecar's image may have no zone files
)

func loadZone(name string) (*time.Location, error) {
	for _, layout := range []string{"Z07:00", "Z0700", "Z07"} {
		if parsed, err := time.Parse(layout, name); err == nil {
			_, offset := parsed.Zone()
			return time.FixedZone(name, offset), nil
		}
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("%q is not a time zone; write a name such as Europe/London, or an offset such as +02:00", name)
	}
	return zone, nil
}
