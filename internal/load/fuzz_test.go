package load

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/footfall-gait/footfall/ingest/all"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

func FuzzManifest(f *testing.F) {
	f.Add([]byte("path,subject,recording,start,rate,offset,option:up,sync,format,foot,visit\nraw\\a.csv,007,walk,2025-03-04 10:00,100 Hz,0.5,+z,force,table,L,1\n"))
	search := Search{Formats: all.Formats()}
	f.Fuzz(func(t *testing.T, content []byte) {
		table, err := textio.ParseTable(bytes.NewReader(content), textio.Options{}, pathColumns...)
		if err != nil {
			return
		}
		files, _ := search.manifestFiles(table, "no such folder")
		for _, file := range files {
			if err := file.Check(search.Formats); err != nil || file.Path == "" {
				t.Fatalf("%+v was accepted: %v", file, err)
			}
		}
	})
}

func FuzzExcludes(f *testing.F) {
	f.Add([]byte("subject;recording;foot;from;to;reason\nS;walk;left;1,5;1m30s;slipped\nS;walk;;04.03.2025 10:00;250 ms;\n"))
	path := filepath.Join(f.TempDir(), "exclusions.csv")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		excludes, _ := ReadExcludes(path, "given", textio.Options{})
		for _, x := range excludes {
			if x.Reason == "" || x.Line < 2 {
				t.Fatalf("%+v was accepted", x)
			}
		}
	})
}
