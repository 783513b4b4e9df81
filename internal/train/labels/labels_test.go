package labels

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func file(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "labels.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestIntervals(t *testing.T) {
	const first = 100e9
	for _, text := range []string{
		"recording,start,end,label\nr1,1.5,4,walking\n",
		"Subject;Recording;Start (ms);End (ms);Label\ns1;r1;1500;4000; Walking\n",
		"label,recording,start,end\nwalking,r1,1970-01-01T00:01:41.5Z,1970-01-01 00:01:44\n",
	} {
		got, err := ReadIntervals(file(t, text), textio.Options{})
		if err != nil || len(got) != 1 {
			t.Fatalf("%q: got %v, %v", text, got, err)
		}
		if i := got[0]; i.Start.At(first) != 101.5e9 || i.End.At(first) != 104e9 || i.Label != "walking" ||
			!i.Matches(schema.Tags{"subject": "s1", "recording": "r1"}) || i.Matches(schema.Tags{"subject": "s1", "recording": "r2"}) {
			t.Errorf("%q: got %+v", text, i)
		}
	}
}

func TestBadIntervals(t *testing.T) {
	for rows, want := range map[string]string{
		"":                                 "no rows",
		"r,1,2,running":                    "not one of walking",
		"r,1,2,walking (aided)":            "not one of walking",
		"r,2,1,walking":                    "after the start",
		"r,,1,walking":                     "neither seconds",
		"r,1736154000,1736154009,walking":  "neither seconds",
		"r,1,2025-01-06,walking":           "both in seconds or both dates",
		",1,2,walking":                     "recording is missing",
		"r,1,5,walking\nr,4,6,standing":    "overlaps the one of line 2",
		"r,0001-02-03,9999-01-06,standing": "line 2",
	} {
		_, err := ReadIntervals(file(t, "recording,start,end,label\n"+rows+"\n"), textio.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", rows, err, want)
		}
	}
}

func TestEvents(t *testing.T) {
	got, err := ReadEvents(file(t, "recording,time,foot,event\nr1,2.25,Left,Heel strike\n"), textio.Options{})
	if err != nil || len(got) != 1 || got[0].Time.At(0) != 2.25e9 || got[0].Foot != "left" || got[0].Name != "heel_strike" {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := ReadEvents(file(t, "recording,time,event\nr1,2,toe_off\n"), textio.Options{}); err == nil || !strings.Contains(err.Error(), "no column foot") {
		t.Errorf("got %v", err)
	}
}
