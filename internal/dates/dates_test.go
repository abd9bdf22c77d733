package dates

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2012": {"2012", "(2012)", "2012?", "ca. 2012", "[c2012]", "2012/2014", "2012?-2015?", "2012-13", "2012-00-00", "Spring 2012",
			"03/04/2012", "3.4.2012", "vol. 3, 2012", "2012 (2 vols)", "2012.0"},
		"2012-08":                   {"2012-08", "August 2012", "2012 Aug", "08/2012", "août 2012", "agosto de 2012", "201208", "2012-08-00", "2012-08-32", "2012-08/2013-01"},
		"2012-08-25":                {"2012-08-25", "2012/8/25", "25/08/2012", "8/25/2012", "25th August 2012", "Aug. 25, 2012", "20120825", "2012年8月25日", "2012-08-25/2012-09-01", "2012-08-25T99:00:00Z"},
		"2012-08-25T10:20:30Z":      {"2012-08-25T10:20:30Z", "2012-08-25 10:20:30", "2012-08-25T10:20:30.337+0000", "1345890030", "1345890030123", "1345890030.5", "20120825102030", "Sat, 25 Aug 2012 10:20:30 GMT"},
		"2012-08-25T00:20:00+02:00": {"2012-08-25T00:20+02", "2012-08-25T00:20:00+0200"},
		"":                          {"", "May", "n.d.", "0000-00-00", "0001-01-01T00:00:00Z", "9999-12-31", "10000-01-01", "0", "12345", "19--", "03/04/12"},
	} {
		for _, s := range spellings {
			got := ""
			if d, ok := Parse(s); ok {
				got = d.Time.Format([...]string{Year: "2006", Month: "2006-01", Day: time.DateOnly, Second: time.RFC3339}[d.Precision])
			}
			if got != want {
				t.Errorf("Parse(%q) = %q, want %q", s, got, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("2012-08-25T10:20:30.337+0100")
	f.Add("25 août 2012")
	f.Fuzz(func(t *testing.T, s string) {
		if d, ok := Parse(s); ok {
			if _, err := time.Parse(time.RFC3339, d.String()); err != nil || d.Time.Year() < firstYear-1 {
				t.Errorf("Parse(%q) = %s: %v", s, d, err)
			}
		}
	})
}
