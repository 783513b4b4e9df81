package load

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/all"
	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/schema"
)

// A lab is a real store and a folder of files.
type lab struct {
	testing.TB
	Loader
	folder string
}

func newLab(t testing.TB) *lab {
	s, err := embedded.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return &lab{t, Loader{Archive: archive.New(s), Formats: all.Formats()}, t.TempDir()}
}

func (l *lab) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *lab) file(name, content string) string {
	path := filepath.Join(l.folder, name)
	l.must(os.MkdirAll(filepath.Dir(path), 0o700))
	l.must(os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (l *lab) try(search Search) ([]Result, error) {
	var results []Result
	search.Formats, l.Report = l.Formats, func(r Result) { results = append(results, r) }
	files, err := Find(search)
	if err == nil {
		_, err = l.Load(l.Context(), files)
	}
	return results, err
}

// ingest loads one file, whose status, and error or warnings, must be as given.
func (l *lab) ingest(path string, settings Settings, want Status, texts ...string) Result {
	l.Helper()
	results, err := l.try(Search{Paths: []string{path}, Settings: settings})
	l.must(err)
	got := results[0]
	said := fmt.Sprint(got.Err, got.Warnings)
	if got.Status != want {
		l.Fatalf("%s has the status %d, not %d: %s", filepath.Base(path), got.Status, want, said)
	}
	for _, text := range texts {
		if !strings.Contains(said, text) {
			l.Errorf("%s: %s lacks %q", filepath.Base(path), said, text)
		}
	}
	return got
}

// rows spells out a measurement, with milliseconds from DefaultStart.
func (l *lab) rows(measurement string) string {
	batches, err := l.Archive.Store.Read(l.Context(), store.All(measurement, nil))
	l.must(err)
	var out strings.Builder
	for _, b := range batches {
		fmt.Fprint(&out, strings.TrimPrefix(fmt.Sprint(b.Tags), "map"))
		for i, t := range b.Times() {
			fmt.Fprintf(&out, " %d:", (t-DefaultStart.UnixNano())/1e6)
			for _, c := range b.Columns() {
				fmt.Fprint(&out, c.Values.ValueStr(i))
			}
		}
		out.WriteString("\n")
	}
	return out.String()
}

func (l *lab) expect(measurement string, lines ...string) {
	l.Helper()
	if got, want := strings.TrimSpace(l.rows(measurement)), strings.Join(lines, "\n"); got != want {
		l.Errorf("%s holds\n%s\nnot\n%s", measurement, got, want)
	}
}

const (
	bothFeet = "time,left_vertical,right_vertical\n0,1,2\n0.01,3,4\n0.02,5,6\n"
	leftRows = "[foot:left recording:walk subject:S] 0:1 10:3 20:5"
	rightRow = "[foot:right recording:walk subject:S] 0:2 10:4 20:6"
)

var walk = Settings{Subject: "S", Recording: "walk"}

func TestIngestingTwiceChangesNothing(t *testing.T) {
	l := newLab(t)
	l.ingest(l.file("walk.grf.csv", bothFeet), Settings{Subject: "S"}, Stored, "2000-01-01T00:00:00Z")
	changes := l.rows("footfall_changes")
	l.ingest(l.file("resaved.csv", strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(bothFeet)), walk, Unchanged)
	l.expect("grf", leftRows, rightRow)
	if l.rows("footfall_changes") != changes {
		t.Error("the second time made results stale")
	}
	l.ingest(l.file("copy.csv", bothFeet), Settings{Subject: "T"}, Stored, "copy of T has identical content to recording walk of S (walk.grf.csv)")
}

func TestReplace(t *testing.T) {
	l := newLab(t)
	first := l.file("first.csv", bothFeet)
	tagged := walk
	tagged.Tags = schema.Tags{"visit": "1"}
	l.ingest(first, tagged, Stored)
	before := l.rows("grf")

	other := l.file("other.csv", "time,left_vertical\n0.01,9\n")
	l.ingest(other, walk, Failed, "first.csv", "other samples", "--replace")
	l.ingest(first, walk, Failed, "other tags (visit=1)")
	tagged.Offset = 1e9
	l.ingest(first, tagged, Failed, "the start 2000-01-01T00:00:00Z")
	l.Replace = true
	l.ingest(l.file("bad.csv", bothFeet+"0.03,x,1\n"), walk, Failed, "line 5")
	if l.rows("grf") != before {
		t.Fatal("a refused file changed the rows")
	}
	l.ingest(other, walk, Replaced, "the right grf of the replaced first.csv goes with it")
	l.expect("grf", "[foot:left recording:walk subject:S] 10:9")
}

func TestAFileAFoot(t *testing.T) {
	l := newLab(t)
	l.file("walk_L.grf.csv", "time,vertical\n0,1\n0.01,3\n0.02,5\n")
	right := l.file("walk_R.grf.csv", "time,vertical\n0,2\n0.01,4\n0.02,6\n")
	settings := Settings{Subject: "S", Pattern: "{recording}_{foot}"}
	l.ingest(l.folder, settings, Stored)
	l.expect("grf", leftRows, rightRow)
	l.Replace, settings.Tags = true, schema.Tags{"visit": "2"}
	l.ingest(right, settings, Replaced, "the left grf of this recording has other tags (no visit)")
	l.expect("grf", leftRows, "[foot:right recording:walk subject:S visit:2] 0:2 10:4 20:6")
}

func TestDeletedRowsComeBack(t *testing.T) {
	l := newLab(t)
	path, start := l.file("a.csv", bothFeet), DefaultStart.UnixNano()
	l.ingest(path, walk, Stored)
	for _, sel := range []store.Selection{store.All("grf", nil), store.All("grf", schema.Tags{"foot": "right"}).Between(start+1, start+15e6)} {
		l.must(l.Archive.Delete(t.Context(), sel))
		l.ingest(path, walk, Stored)
		l.expect("grf", leftRows, rightRow)
	}
	l.must(l.Archive.Delete(t.Context(), store.All("grf", nil)))
	l.ingest(l.file("b.csv", "time,left_vertical\n0,7\n"), walk, Stored)
	l.must(l.Archive.DeleteSubject(t.Context(), "S"))
	l.expect(notes.Measurement)
}

func TestRowsFromElsewhereAreNotOverwritten(t *testing.T) {
	l := newLab(t)
	tags := schema.Tags{"subject": "S", "recording": "walk", "foot": "left"}
	l.must(l.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch("grf", tags, []int64{0}, schema.Floats("vertical", []float64{1}))}))
	l.ingest(l.file("a.csv", bothFeet), walk, Failed, "not from a file")
}

func TestFolder(t *testing.T) {
	l := newLab(t)
	l.Replace = true
	l.file("a/walk.csv", bothFeet)
	l.file("b/walk.csv", "time,left_vertical\n0,7\n")
	l.file("bad.csv", "time,cg_ap\n0,1\n1,x\n")
	l.file("empty.csv", "")
	l.file("notes.txt", "Went well.\n")
	l.file("people.csv", "id,age\nS,70\n")
	l.file("z.cg.csv", "time,ap\n0,1\n")
	l.file(".hidden/x.csv", bothFeet)
	l.must(os.Symlink(l.folder, filepath.Join(l.folder, "loop")))
	results, err := l.try(Search{Paths: []string{l.folder, "absent.csv"}, Settings: Settings{Subject: "S"}})
	l.must(err)
	want := []struct {
		status Status
		text   string
	}{
		{Stored, ""}, {Failed, "walk.csv is also the left grf"}, {Failed, "line 3, column 2"}, {Failed, "empty"},
		{Skipped, "not a format"}, {Skipped, "subjects import"}, {Stored, ""}, {Failed, "cannot open"},
	}
	if len(results) != len(want) {
		t.Fatalf("got %+v", results)
	}
	for i, r := range results {
		if r.Status != want[i].status || !strings.Contains(fmt.Sprint(r.Err), want[i].text) {
			t.Errorf("%s: status %d, %v", r.Path, r.Status, r.Err)
		}
	}
	l.expect("grf", leftRows, rightRow)
	l.expect("cg", "[recording:z subject:S] 0:1")
}

func TestInsolesMustFitTheirDevice(t *testing.T) {
	l := newLab(t)
	five := l.file("five.csv", "time,left_p1,left_p2,left_p3,left_p4,left_p5\n0,1,2,3,4,\n")
	l.ingest(five, Settings{}, Failed, "--device", "such cells fit fsr-5")
	l.ingest(five, Settings{Device: "fsr-9"}, Failed, "lacks p6, p7, p8, p9")
	l.ingest(five, Settings{Device: "fsr-5", Tags: schema.Tags{"p1": "x"}}, Failed, "the tag p1")
	l.ingest(five, Settings{Device: "fsr-5", Tags: schema.Tags{"site": "Oslo"}}, Stored, "no value at all in p5", "site=Oslo is left off", "unknown")
	if _, err := l.try(Search{Paths: []string{five}, Settings: Settings{Device: "fsr5"}}); err == nil || !strings.Contains(err.Error(), "fsr-5, fsr-9") {
		t.Errorf("a misspelt device gave %v", err)
	}
}

func TestAFaultyFormatFailsOnlyItsFile(t *testing.T) {
	l := newLab(t)
	l.Formats = []ingest.Format{{Name: "faulty", Detect: func(string, []byte) bool { return true }, Read: func(*ingest.Source, ingest.Sink) error { panic("oops") }}}
	l.ingest(l.file("a", "a"), Settings{}, Failed, "the faulty reader failed")
}

func TestManifest(t *testing.T) {
	l := newLab(t)
	l.file("raw/a.csv", "cg_ap,cg_ml\n1,2\n3,4\n")
	l.file("raw/b.csv", "time,cg_ap\n0,5\n10,6\n")
	l.file("raw/forgotten.csv", bothFeet)
	manifest := l.file("manifest.csv", "Archive\nFile;Subject;Start;Rate (Hz);Offset [ms];Visit;option:time_unit\n"+
		"raw\\a.csv;007;01.01.2000 00:00:01;12,5;;01;\nraw/b.csv;;;;-20;;ms\n")
	results, err := l.try(Search{Manifest: manifest, Settings: Settings{Subject: "else"}})
	if l.must(err); len(results) != 2 {
		t.Fatalf("got %+v", results)
	}
	l.expect("cg", "[recording:a subject:007 visit:01] 1000:12 1080:34", "[recording:b subject:else] -20:5 -10:6")

	results, err = l.try(Search{Paths: []string{l.folder}})
	if l.must(err); results[0].Status != Unchanged || !strings.Contains(fmt.Sprint(results[2].Err), "not in the manifest") {
		t.Errorf("a folder's own manifest gave %+v", results)
	}
	for content, want := range map[string]string{
		"path,start\na.csv,03/04/2025\n": "line 2, column start",
		"path,foot\na.csv,middle\n":      "line 2: the tag foot",
		"path,option:tim\na.csv,s\n":     `unknown --option "tim"`,
		"subject\nS\n":                   "column named path",
	} {
		if _, err := l.try(Search{Manifest: l.file("bad.csv", content)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", content, err)
		}
	}
}

func TestDryRun(t *testing.T) {
	l := newLab(t)
	l.DryRun = true
	content := "time,left_p1,left_p2,left_p3,left_p4,left_p5\n"
	for i := range 200 {
		if i < 100 || i >= 150 {
			content += fmt.Sprintf("%g,%d,0,%d,%d,%d\n", float64(i)/50, min(i%20, 15)*10, i%20*10, min(i%20, 1), i)
		}
	}
	s := l.ingest(l.file("a.csv", content), Settings{Device: "fsr-5"}, Stored).Series[0]
	if got := fmt.Sprintf("%s %.6g %d %v %v %v", s.Unit, s.Rate(), s.Gaps, s.LongestGap, s.Dead, s.Saturated); got != "N 50 1 1.02s [p2] [p1]" {
		t.Errorf("got %s", got)
	}
	if measurements, err := l.Archive.Store.Measurements(t.Context()); len(measurements) > 0 || err != nil {
		t.Errorf("a dry run stored %v, %v", measurements, err)
	}
}

func TestAFileLargerThanMemoryAllows(t *testing.T) {
	l := newLab(t)
	l.groupValues = 1000
	const n = 200_000
	var content strings.Builder
	content.WriteString("time [ms],cg_ap,cg_ml\n")
	for i := range n {
		fmt.Fprintf(&content, "%d,%d,%s\n", i, i, strings.Repeat("1", i%2))
	}
	l.ingest(l.file("a.csv", content.String()+"x\n"), walk, Failed, "line 200002")
	l.expect("cg")
	l.ingest(l.file("a.csv", content.String()), walk, Stored)
	batches, err := l.Archive.Store.Read(t.Context(), store.All("cg", nil))
	if l.must(err); batches[0].Len() != n || batches[0].Column("ml").NullN() != n/2 {
		t.Fatalf("%d rows", batches[0].Len())
	}
	for i, v := range batches[0].Floats("ap") {
		if v != float64(i) || batches[0].Times()[i] != DefaultStart.UnixNano()+int64(i)*1e6 {
			t.Fatalf("row %d is %v at %d", i, v, batches[0].Times()[i])
		}
	}
}

// A dyingStore does half of one change, and none after it, as a process that is killed may.
type dyingStore struct {
	store.Store
	left atomic.Int64
}

var errDied = errors.New("died")

func (s *dyingStore) Write(ctx context.Context, batches []schema.Batch) error {
	switch left := s.left.Add(-1); {
	case left == -1:
		return errors.Join(errDied, s.Store.Write(ctx, batches[:len(batches)/2]))
	case left < 0:
		return errDied
	}
	return s.Store.Write(ctx, batches)
}

func (s *dyingStore) Delete(ctx context.Context, sel store.Selection) error {
	if s.left.Add(-1) < 0 {
		return errDied
	}
	return s.Store.Delete(ctx, sel)
}

func TestRerunAfterACrashAtAnyStep(t *testing.T) {
	defer func(was time.Duration) { archive.LeaseTime = was }(archive.LeaseTime)
	archive.LeaseTime = 0 // nothing else is running, so an open claim is a dead one
	l := newLab(t)
	l.Replace, l.groupValues = true, 1
	healthy := l.Archive
	old := l.file("old.csv", bothFeet+"0.03,7,8\n")
	search := Search{Paths: []string{l.file("new/walk.csv", "time,left_vertical\n0.01,9\n"), l.file("new/z.csv", bothFeet)}}
	for steps, died := 0, true; died; steps++ {
		search.Settings.Subject = fmt.Sprint("S", steps)
		l.ingest(old, Settings{Subject: search.Settings.Subject, Recording: "walk", Tags: schema.Tags{"visit": "1"}}, Stored)
		dying := &dyingStore{Store: healthy.Store.(store.Store)}
		dying.left.Store(int64(steps))
		l.Archive = archive.New(dying)
		done, err := l.try(search)
		if died = errors.Is(err, errDied); !died && (err != nil || steps < 10) {
			t.Fatalf("with %d steps: %v", steps, err)
		}
		l.Archive = healthy
		_, err = healthy.Settle(t.Context())
		l.must(err)
		walk, err := healthy.Store.Read(t.Context(), store.All("grf", schema.Tags{"subject": search.Settings.Subject, "recording": "walk"}))
		if isNew, isOld := len(walk) == 1 && walk[0].Len() == 1, len(walk) == 2 && walk[0].Len() == 4 && walk[1].Len() == 4; err != nil || !isNew && !isOld {
			t.Fatalf("with %d steps, the recording is neither the old nor the new one: %v %v", steps, walk, err)
		}
		again, err := l.try(search)
		l.must(err)
		for i := range done {
			if again[i].Status != Unchanged {
				t.Errorf("with %d steps, %s was done but is stored again", steps, done[i].Path)
			}
		}
		var got []string
		for line := range strings.Lines(l.rows("grf")) {
			if before, after, ok := strings.Cut(line, " subject:"+search.Settings.Subject+"]"); ok || strings.Contains(line, "visit") {
				got = append(got, before+after)
			}
		}
		const want = "[foot:left recording:walk 10:9\n[foot:left recording:z 0:1 10:3 20:5\n[foot:right recording:z 0:2 10:4 20:6\n"
		if strings.Join(got, "") != want {
			t.Fatalf("with %d steps, the rerun left %q", steps, got)
		}
	}
}
