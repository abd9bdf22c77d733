package uprotocol

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

const (
	maxAuthority = 128
	// Topics, and the origins of notifications, have resource ids in this range.
	firstTopic, lastTopic = 0x8000, 0xFFFE
)

// uri is a UUri with no wildcard in it.
type uri struct {
	// authority is empty for an entity on the same device.
	authority            string
	entityType, instance uint16
	version              uint8
	resource             uint16
}

// parseURI reads [up:][//authority]/ENTITY/VERSION/RESOURCE.
func parseURI(text string) (uri, error) {
	var u uri
	path := strings.TrimPrefix(text, "up:")
	if rest, remote := strings.CutPrefix(path, "//"); remote {
		u.authority, path, _ = strings.Cut(rest, "/")
		path = "/" + path
		if err := checkAuthority(u.authority); err != nil {
			return uri{}, err
		}
	}
	segments := strings.Split(path, "/")
	if len(segments) != 4 || segments[0] != "" {
		return uri{}, errors.New("is not a uProtocol URI; write //authority/ENTITY/VERSION/RESOURCE, with numbers in hexadecimal")
	}
	var numbers [3]uint64
	for i, field := range []struct {
		name string
		bits int
	}{{"entity id", 32}, {"version", 8}, {"resource id", 16}} {
		var err error
		if numbers[i], err = strconv.ParseUint(segments[i+1], 16, field.bits); err != nil {
			return uri{}, fmt.Errorf("has a bad %s; write up to %d hexadecimal digits", field.name, field.bits/4)
		}
	}
	u.instance, u.entityType = uint16(numbers[0]>>16), uint16(numbers[0])
	u.version, u.resource = uint8(numbers[1]), uint16(numbers[2])
	if u.instance == 0xFFFF || u.entityType == 0xFFFF || u.version == 0xFF || u.resource == 0xFFFF {
		return uri{}, errors.New("holds a wildcard (FFFF, or FF as the version), which a message may not; name one entity and resource")
	}
	return u, nil
}

func checkAuthority(authority string) error {
	if inner, bracketed := strings.CutPrefix(authority, "["); bracketed && strings.HasSuffix(inner, "]") {
		if address, err := netip.ParseAddr(strings.TrimSuffix(inner, "]")); err == nil && address.Is6() && address.Zone() == "" {
			return nil
		}
	}
	if authority == "" || len(authority) > maxAuthority || strings.Trim(authority, "abcdefghijklmnopqrstuvwxyz0123456789-._~") != "" {
		return fmt.Errorf("has a bad authority; write an IP address, or 1 to %d of a-z, 0-9 and -._~, with no port, user or wildcard", maxAuthority)
	}
	return nil
}

// String is the form that the uProtocol libraries write.
func (u uri) String() string {
	path := fmt.Sprintf("/%X/%X/%X", uint32(u.instance)<<16|uint32(u.entityType), u.version, u.resource)
	if u.authority == "" {
		return path
	}
	return "//" + u.authority + path
}

// topic is the URI's five segments of an MQTT topic.
func (u uri) topic(ownAuthority string) string {
	return fmt.Sprintf("%s/%X/%X/%X/%X", cmp.Or(u.authority, ownAuthority), u.entityType, u.instance, u.version, u.resource)
}
