package load

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/load/subjects"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func (l *lab) edit(e Edit) (said string) {
	e.Warn = func(message string) { said += message + "\n" }
	if _, err := e.Apply(l.Context(), l.Archive); err != nil {
		said += err.Error()
	}
	return said
}

func (l *lab) catalog() *archive.Catalog {
	catalog, err := l.Archive.Catalog(l.Context(), "")
	l.must(err)
	return catalog
}

func (l *lab) only(measurement string) archive.Recording {
	recordings, err := l.catalog().Recordings(l.Context(), measurement, archive.Where{})
	if l.must(err); len(recordings) != 1 {
		l.Fatalf("there are %d recordings", len(recordings))
	}
	return recordings[0]
}

var theWalk = Target{Recording: "walk"}

func TestAnEditOutlastsIngestAndFreesTheName(t *testing.T) {
	l := newLab(t)
	file := l.file("walk.csv", bothFeet)
	l.ingest(file, walk, Stored)
	l.edit(Edit{Target: theWalk, ToSubject: "T", SwapFeet: true})
	l.edit(Edit{Target: theWalk, Rename: "run", Start: DefaultStart.Add(time.Second)})
	edited := []string{"[foot:left recording:run subject:T] 1000:2 1010:4 1020:6", "[foot:right recording:run subject:T] 1000:1 1010:3 1020:5"}
	for _, l.Replace = range []bool{true, false} {
		l.ingest(file, walk, Unchanged)
		l.ingest(file, Settings{Subject: "T", Recording: "run"}, Unchanged) // as after the manifest is mended
		l.ingest(file, Settings{Subject: "S", Recording: "walk", Offset: time.Hour}, Unchanged, "keeps its stored tags and start")
		l.expect("grf", edited...)
	}
	// Rows that were deleted come back as they were edited.
	l.must(l.Archive.Delete(t.Context(), store.All("grf", schema.Tags{"foot": "left"})))
	l.ingest(file, walk, Stored)
	l.ingest(file, walk, Unchanged)
	l.expect("grf", edited...)

	hashes, err := MovedFiles(t.Context(), l.Archive.Reader, "T")
	l.must(err)
	_, err = subjects.Withdraw(t.Context(), l.Archive, "T", hashes)
	l.must(err)
	l.ingest(file, walk, Refused, "moved to a subject who has withdrawn")
	l.ingest(l.file("true.csv", "time,left_vertical\n0,9\n"), walk, Stored)
	l.expect("grf", "[foot:left recording:walk subject:S] 0:9")
	l.must(l.Archive.Admit(t.Context(), "T"))
	l.ingest(file, Settings{Subject: "T"}, Stored)
}

func TestReplacingKeepsTheStartAndEndsASwap(t *testing.T) {
	l := newLab(t)
	const cells = "time,left_p1,left_p2,left_p3,left_p4,left_p5\n0,1,0,0,0,"
	undated := Settings{Subject: "S", Recording: "walk", Device: "fsr-5"}
	dated := undated
	dated.Start = DefaultStart.AddDate(0, 0, 2)
	l.ingest(l.file("first.csv", cells+"1\n"), dated, Stored)
	for _, labelsOnly := range []bool{true, false, true} {
		l.edit(Edit{Target: theWalk, SwapFeet: true, LabelsOnly: labelsOnly})
	}
	l.edit(Edit{Target: theWalk, SwapFeet: true, LabelsOnly: true})
	if !l.catalog().Swapped(l.only("insole")) {
		t.Error("the calibrations did not follow the one swap of insoles")
	}
	l.Replace = true
	l.ingest(l.file("second.csv", cells+"2\n"), undated, Replaced, "keeps the start", "the edits do not apply")
	l.expect("insole", "[device:fsr-5 foot:left recording:walk subject:S] 172800000:10002")
	if l.catalog().Swapped(l.only("insole")) {
		t.Error("the new samples have the other foot's calibration")
	}
	l.edit(Edit{Target: theWalk, SwapFeet: true})
	l.must(l.Archive.Delete(t.Context(), store.All("insole", nil)))
	l.ingest(l.file("third.csv", strings.ReplaceAll(cells, "left", "right")+"3\n"), dated, Stored, "the edits do not apply")
	if l.catalog().Swapped(l.only("insole")) {
		t.Error("the swap has outlived its samples")
	}
}

func TestARenameKeepsTheTaskAndTheRecordingsAttributes(t *testing.T) {
	l := newLab(t)
	tags := schema.Tags{"subject": "GaCo13", "recording": "GaCo13_10", "device": "infotronic-8", "foot": "left"}
	l.must(l.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch("insole", tags, []int64{0}, schema.Floats("p1", []float64{1}))}))
	_, err := subjects.Request{Per: "recording"}.Import(t.Context(), l.Archive, l.file("speeds.csv", "recording,belt\nGaCo13_10,1.2\n"))
	l.must(err)
	l.edit(Edit{Target: Target{Where: "belt > 1"}, ToSubject: "other", Rename: "counting"})
	if r := l.only("insole"); r.Tags["task"] != "dual" || l.catalog().Subject(r).Numbers["belt"] != 1.2 {
		t.Errorf("%v has %v", r.Tags, l.catalog().Subject(r))
	}
}

func TestBadEditsAndExclusionsChangeNothing(t *testing.T) {
	l := newLab(t)
	for _, subject := range []string{"S", "T"} {
		l.ingest(l.file("walk.csv", bothFeet), Settings{Subject: subject}, Stored)
	}
	l.must(l.Archive.Refuse(t.Context(), "gone", nil))
	before, one := l.rows("grf"), Target{Subject: "S", Recording: "walk"}
	for want, e := range map[string]Edit{
		"name the subject too":     {Target: theWalk, SwapFeet: true},
		"there is no recording":    {Target: Target{Recording: "wlak"}, SwapFeet: true},
		"say what to change":       {Target: one},
		"there is already":         {Target: one, ToSubject: "T"},
		"has withdrawn":            {Target: one, ToSubject: "gone"},
		"would get the same name":  {Target: Target{Where: "recording = 'walk'"}, ToSubject: "U"},
		"the name of a field":      {Target: one, Tags: schema.Tags{"vertical": "x"}},
		"changed with --swap-feet": {Target: one, Tags: schema.Tags{"foot": "left"}},
		"backslash":                {Target: one, Rename: `a\`},
		"no left or right side":    {Target: one, SwapFeet: true, Sensors: []string{"imu"}},
	} {
		if said := l.edit(e); !strings.Contains(said, want) {
			t.Errorf("got %q, want %q", said, want)
		}
	}
	for table, want := range map[string]string{
		"subject,recording,reason\nS,walk,ok\nT,wlak,bad\n":   "line 3: there is no recording wlak of T",
		"subject,recording,form,reason\nS,walk,0.01,x\n":      `the column "form" is none of`,
		"subject,recording,from,to,reason\nS,walk,5,9,x\n":    "so nothing of it lies from",
		"subject,recording,from,to,reason\nS,walk,0.01,0,x\n": "must end after it starts",
		"subject,recording,foot,reason\nS,walk,hand,x\n":      "left or right",
		"subject,recording\nS,walk\n":                         "give a reason",
	} {
		requests, err := ReadExcludes(l.file("table.csv", table), "", textio.Options{})
		if err == nil {
			_, err = AddExclusions(t.Context(), l.Archive, requests, textio.Options{})
		}
		testenv.WantError(t, err, want)
	}
	if l.rows("grf") != before || l.rows(archive.Exclusions.Measurement) != "" {
		t.Error("something has changed")
	}
}

func TestEditsTakeTurns(t *testing.T) {
	l := newLab(t)
	l.ingest(l.file("walk.csv", bothFeet), walk, Stored)
	unedited, err := l.Archive.Settle(t.Context())
	l.must(err)
	var editors sync.WaitGroup
	for i := range 4 {
		editors.Go(func() {
			if said := l.edit(Edit{Target: theWalk, SwapFeet: true, Tags: schema.Tags{fmt.Sprint("t", i): "1"}}); said != "" {
				t.Error(said)
			}
		})
	}
	editors.Wait()
	const tags = "subject:S t0:1 t1:1 t2:1 t3:1"
	l.expect("grf", strings.Replace(leftRows, "subject:S", tags, 1), strings.Replace(rightRow, "subject:S", tags, 1))
	if err := unedited(t.Context()); !errors.Is(err, archive.ErrEdited) {
		t.Errorf("a reader from before the edits is told %v", err)
	}
}
