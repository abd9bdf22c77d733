package setting

import (
	"errors"
	"reflect"
	"testing"
	"time"
)

func TestSetText(t *testing.T) {
	for text, want := range map[string]any{
		"1d12h": 36 * time.Hour, "1.5h": 90 * time.Minute, "1 h 30 min": 90 * time.Minute, "2 weeks": 336 * time.Hour, "100ms": 100 * time.Millisecond, "0": time.Duration(0),
		"64MiB": Size(64 << 20), "1.5 gb": Size(1.5e9), "1e+06": Size(1e6),
		" 42 ": 42, "1_000": 1000, "1e+03": int32(1000), "9007199254740993": int64(9007199254740993), "255": uint8(255),
		"0.125": 0.125, "Off": false, "a, b": []string{"a", "b"},
	} {
		got := reflect.New(reflect.TypeOf(want)).Elem()
		if err := SetText(got, text); err != nil || !reflect.DeepEqual(got.Interface(), want) {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestSetTextRefuses(t *testing.T) {
	for zero, texts := range map[any][]string{
		time.Duration(0): {"", "30", "-5s", "1 5m", "1M", "1d-1h", "5x", "1,5h", "999999d"},
		Size(0):          {"", "64M", "-1", "1.000", "1,5MB", "nan", "1e30"},
		0:                {"", "1.5", "010", "1.000", "1,000", "0x10", "1e30", "nan"},
		uint8(0):         {"256", "-1"},
		false:            {"", "2"},
	} {
		for _, text := range texts {
			if got := reflect.New(reflect.TypeOf(zero)).Elem(); SetText(got, text) == nil {
				t.Errorf("%q was read as the %T %v", text, zero, got)
			}
		}
	}
}

func TestFillDefaults(t *testing.T) {
	type section struct {
		Size    int  `default:"5"`
		Retries *int `default:"3"`
	}
	type settings struct {
		Absent *section
		List   []section
	}
	got := settings{List: []section{{}, {Size: 1, Retries: new(0)}}}
	FillDefaults(&got)
	if want := (settings{List: []section{{5, new(3)}, {1, new(0)}}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestUnder(t *testing.T) {
	if got := Under("tls", Errorf("ca_file", "is %s", "missing")).Error(); got != "tls.ca_file: is missing" {
		t.Errorf("got %q", got)
	}
	if got := Under("url", errors.New("is empty")).Error(); got != "url: is empty" {
		t.Errorf("got %q", got)
	}
}
