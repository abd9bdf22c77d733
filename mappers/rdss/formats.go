package rdss

import (
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/lexical"
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// consistsOf reports whether s is ASCII letters, digits and others, and not empty.
func consistsOf(s, others string) bool {
	for i := range len(s) {
		if c := s[i]; !isDigit(c) && (c|0x20 < 'a' || c|0x20 > 'z') && strings.IndexByte(others, c) < 0 {
			return false
		}
	}
	return s != ""
}

// isDotted reports whether s is such words with single dots between them.
func isDotted(s, others string) bool {
	for word := range strings.SplitSeq(s, ".") {
		if !consistsOf(word, others) {
			return false
		}
	}
	return true
}

// fits reports whether s has a digit wherever shape has a 0, and is otherwise equal to it.
func fits(s, shape string) bool {
	if len(s) != len(shape) {
		return false
	}
	for i := range len(s) {
		if s[i] != shape[i] && (shape[i] != '0' || !isDigit(s[i])) {
			return false
		}
	}
	return true
}

func twoDigits(s string) int { return int(s[0]-'0')*10 + int(s[1]-'0') }

// isTimestamp follows RFC 3339, which time.Parse is both stricter and laxer than.
func isTimestamp(s string) bool {
	if len(s) < 20 || !fits(s[:10], "0000-00-00") || s[10]|0x20 != 't' || !fits(s[11:19], "00:00:00") {
		return false
	}
	year, month, day := twoDigits(s)*100+twoDigits(s[2:]), twoDigits(s[5:]), twoDigits(s[8:])
	if month < 1 || month > 12 || day < 1 ||
		day > 28 && time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() != day {
		return false
	}
	zone := s[19:]
	if len(zone) > 1 && zone[0] == '.' && isDigit(zone[1]) {
		zone = strings.TrimLeft(zone[1:], "0123456789")
	}
	offset, ok := zoneMinutes(zone)
	hour, minute, second := twoDigits(s[11:]), twoDigits(s[14:]), twoDigits(s[17:])
	const minutesInDay = 24 * 60
	lastMinuteInUTC := (hour*60+minute-offset+1)%minutesInDay == 0
	return ok && hour < 24 && minute < 60 && (second < 60 || second == 60 && lastMinuteInUTC)
}

func zoneMinutes(zone string) (offset int, ok bool) {
	if !fits(zone, "+00:00") && !fits(zone, "-00:00") {
		return 0, zone == "Z" || zone == "z"
	}
	hours, minutes := twoDigits(zone[1:]), twoDigits(zone[4:])
	offset = hours*60 + minutes
	if zone[0] == '-' {
		offset = -offset
	}
	return offset, hours < 24 && minutes < 60
}

func isSemVer(s string) bool {
	s, build, hasBuild := strings.Cut(s, "+")
	s, prerelease, hasPrerelease := strings.Cut(s, "-")
	if hasBuild && !isDotted(build, "-") || hasPrerelease && !isDotted(prerelease, "-") {
		return false
	}
	for number := range strings.SplitSeq(s, ".") {
		if number == "" || strings.TrimLeft(number, "0123456789") != "" || len(number) > 1 && number[0] == '0' {
			return false
		}
	}
	return strings.Count(s, ".") == 2
}

// isHostname also accepts every IPv4 address.
func isHostname(s string) bool {
	s = strings.TrimSuffix(s, ".")
	for label := range strings.SplitSeq(s, ".") {
		if !consistsOf(label, "-") || len(label) > 63 || label[0] == '-' || label[len(label)-1] == '-' {
			return false
		}
	}
	return len(s) <= 253
}

func isIPv6(s string) bool {
	address, err := netip.ParseAddr(s)
	return err == nil && address.Is6() && address.Zone() == ""
}

func isMachineAddress(s string) bool { return isHostname(s) || isIPv6(s) }

func isEmail(s string) bool {
	at := strings.LastIndexByte(s, '@')
	if at < 1 || at > 64 || len(s) > 254 {
		return false
	}
	local, domain := s[:at], s[at+1:]
	quoted := at > 1 && local[0] == '"' && local[at-1] == '"' && !strings.ContainsAny(local[1:at-1], `"\`)
	if !quoted && !isDotted(local, "!#$%&'*+-/=?^_`{|}~") {
		return false
	}
	if !strings.HasPrefix(domain, "[") || !strings.HasSuffix(domain, "]") {
		return isHostname(domain)
	}
	literal, tagged := strings.CutPrefix(domain[1:len(domain)-1], "IPv6:")
	if tagged {
		return isIPv6(literal)
	}
	address, err := netip.ParseAddr(literal)
	return err == nil && address.Is4()
}

// isURI follows RFC 3986. url.Parse alone lets spaces and the like through,
// which a consumer's validator may not.
func isURI(s string) bool {
	if !consistsOf(s, "/.:-_%?=&~#[]@!$'()*+,;") || strings.Count(s, "#") > 1 {
		return false
	}
	for i := range len(s) {
		if s[i] == '%' && (i+2 >= len(s) || !lexical.IsHex(s[i+1]) || !lexical.IsHex(s[i+2])) {
			return false
		}
	}
	parsed, err := url.Parse(s)
	if err != nil || !parsed.IsAbs() {
		return false
	}
	brackets := strings.Count(s, "[") + strings.Count(s, "]")
	if strings.HasPrefix(parsed.Host, "[") {
		return brackets == 2 && isIPv6(parsed.Hostname())
	}
	return brackets == 0 && strings.Count(parsed.Host, ":") <= 1
}
