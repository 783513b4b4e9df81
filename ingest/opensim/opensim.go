// Package opensim reads OpenSim's marker files (.trc) and force files (.mot, .sto), as the references cg and grf.
package opensim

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

// Format reads markers or forces. With --option markers=FILE, forces are read together with their trial's markers.
var Format = ingest.Format{
	Name:    "opensim",
	Summary: "OpenSim .trc markers as cg, and .mot or .sto forces as grf",
	Options: append([]string{"markers"}, lab.Options...),
	Detect:  detect,
	Read:    read,
}

// The lines that tell the two kinds of file apart.
const (
	markersBegin = "pathfiletype"
	forcesBegin  = "endheader"
)

func detect(_ string, head []byte) bool {
	return export.Contains(head, markersBegin) || export.Contains(head, forcesBegin)
}

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble, err := export.PreambleFunc(s, "the line endheader or PathFileType", func(line string) bool {
		return export.HasPrefix(line, markersBegin) || export.HasPrefix(line, forcesBegin)
	})
	if err != nil {
		return err
	}
	if export.HasPrefix(s.Text(), markersBegin) {
		markers, err := openMarkers(s, src, sink)
		if err != nil {
			return err
		}
		return store(markers, nil, src, sink)
	}
	forces, err := openForces(s, preamble, src, sink)
	if err != nil {
		return err
	}
	path := src.Options["markers"]
	if path == "" {
		sink.Warn("with --option markers=FILE.trc, the trial's markers give each step its foot and that foot's axes")
		return store(nil, forces, src, sink)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("--option markers: %w", err)
	}
	defer file.Close()
	markers, err := openCompanion(file, src, sink)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return store(markers, forces, src, sink)
}

// openCompanion opens the file of --option markers, however it was saved.
func openCompanion(file *os.File, src *ingest.Source, sink ingest.Sink) (*markerFile, error) {
	text, err := sniff.Open(file, filepath.Base(file.Name()), sniff.Options{Formats: []ingest.Format{{Detect: detect}}, Forced: true})
	if err != nil {
		return nil, err
	}
	s := textio.NewScanner(text, rows.Options(src, sink))
	if _, err := export.Preamble(s, "PathFileType"); err != nil {
		return nil, err
	}
	return openMarkers(s, src, sink)
}

// store reads the rows of both files, of which one may be nil.
func store(markers *markerFile, forces *forceFile, src *ingest.Source, sink ingest.Sink) error {
	setup, frameRate := lab.Setup{Up: "+y"}, 0.0
	if markers != nil {
		setup.Markers, setup.Unit, frameRate = markers.markers, markers.unit, markers.rate.Hz
	}
	if forces != nil {
		setup.Plates = forces.plates()
	}
	trial, err := lab.NewTrial(setup, src)
	if err != nil {
		return err
	}
	defer trial.Close()
	if markers != nil {
		if err = markers.read(trial, sink); err != nil && forces != nil {
			err = fmt.Errorf("%s: %w", src.Options["markers"], err)
		}
	}
	if err == nil && forces != nil {
		err = forces.read(trial, sink)
	}
	if err := cmp.Or(err, trial.Unround(frameRate)); err != nil {
		return err
	}
	return trial.Store(sink)
}
