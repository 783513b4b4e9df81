package trc

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/format/sniff"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// Option is the --option that names the markers of a file of forces.
const Option = "markers"

// Beside calls use with the markers that Option names, however they were saved, or with nil if it names none.
func Beside(src *ingest.Source, sink ingest.Sink, use func(*File) error) error {
	path := src.Options[Option]
	if path == "" {
		sink.Warn("with --option markers=FILE.trc, the trial's markers give each step its foot and that foot's axes")
		return use(nil)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("--option %s: %w", Option, err)
	}
	defer file.Close()
	markers, err := openFile(file, src, sink)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return use(markers)
}

func openFile(file *os.File, src *ingest.Source, sink ingest.Sink) (*File, error) {
	text, err := sniff.Open(file, filepath.Base(file.Name()), sniff.Options{Formats: []ingest.Format{{}}, Forced: true})
	if err != nil {
		return nil, err
	}
	s := textio.NewScanner(text, rows.Options(src, sink))
	if _, err := export.Preamble(s, "PathFileType"); err != nil {
		return nil, err
	}
	return Open(s, src, sink)
}

// Store makes one trial of the markers and of the loads that addLoads adds. Either may be nil.
func Store(markers *File, setup lab.Setup, addLoads func(*lab.Trial, ingest.Sink) error, src *ingest.Source, sink ingest.Sink) error {
	frameRate := 0.0
	if markers != nil {
		setup.Markers, setup.Unit, frameRate = markers.markers, markers.Unit, markers.rate.Hz
	}
	trial, err := lab.NewTrial(setup, src)
	if err != nil {
		return err
	}
	defer trial.Close()
	if markers != nil {
		if err = markers.read(trial, sink); err != nil && addLoads != nil {
			err = fmt.Errorf("%s: %w", src.Options[Option], err)
		}
	}
	if err == nil && addLoads != nil {
		err = addLoads(trial, sink)
	}
	if err := cmp.Or(err, trial.Unround(frameRate)); err != nil {
		return err
	}
	return trial.Store(sink)
}
