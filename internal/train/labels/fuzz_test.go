package labels

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/footfall-gait/footfall/internal/text/textio"
)

func FuzzRead(f *testing.F) {
	f.Add([]byte("subject,recording,start [ms],end [ms],label\nS,walk,0,1500,walking\nS,walk,1500,2000,Standing\n"))
	f.Add([]byte("recording;time;foot;event\nwalk;2025-03-04 10:00:01,5;left;heel_strike\nwalk;1,5 s;R;toe off\n"))
	path := filepath.Join(f.TempDir(), "labels.csv")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		_, _ = ReadEvents(path, textio.Options{})
		intervals, err := ReadIntervals(path, textio.Options{})
		for _, interval := range intervals {
			if err == nil && (interval.End.nanoseconds <= interval.Start.nanoseconds || interval.Recording == "") {
				t.Fatalf("%+v was accepted", interval)
			}
		}
	})
}
