// Package opensim reads OpenSim's marker files (.trc) and force files (.mot, .sto), as the references cg and grf.
package opensim

import (
	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/ingest/internal/trc"
	"github.com/footfall-gait/footfall/internal/format/rows"
)

// Format reads markers or forces. With --option markers=FILE, forces are read together with their trial's markers.
var Format = ingest.Format{
	Name:    "opensim",
	Summary: "OpenSim .trc markers as cg, and .mot or .sto forces as grf",
	Options: append([]string{trc.Option}, lab.Options...),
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
	setup := lab.Setup{Up: "+y"}
	if export.HasPrefix(s.Text(), markersBegin) {
		markers, err := trc.Open(s, src, sink)
		if err != nil {
			return err
		}
		return trc.Store(markers, setup, nil, src, sink)
	}
	forces, err := openForces(s, preamble, src, sink)
	if err != nil {
		return err
	}
	setup.Plates = forces.plates()
	return trc.Beside(src, sink, func(markers *trc.File) error { return trc.Store(markers, setup, forces.read, src, sink) })
}
