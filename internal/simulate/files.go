package simulate

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// TruthFolder is the folder, inside the one of WriteFiles, for the tables that are not recordings.
const TruthFolder = "truth"

// WriteFiles writes the recordings as plain tables, with manifest.csv and subjects.csv. TruthFolder gets labels.csv,
// events.csv, bouts.csv and totals.csv, and for a raw device also device.json and sweeps.csv.
// The recordings share their seed and device.
func WriteFiles(ctx context.Context, folder string, recordings []*Recording) error {
	if err := os.MkdirAll(filepath.Join(folder, TruthFolder), 0o777); err != nil {
		return err
	}
	tagNames := slices.Sorted(maps.Keys(recordings[0].Tags.With(schema.Tags{schema.TagSubject: "", schema.TagRecording: "", schema.TagDevice: ""})))
	manifest := [][]string{append([]string{"path", "subject", "recording", "start", "device"}, tagNames...)}
	for _, r := range recordings {
		firsts, err := r.writeSamples(ctx, folder)
		if err != nil {
			return err
		}
		for _, b := range firsts {
			row := []string{r.fileName(b.Measurement), r.Walker.ID, r.Recording, r.Start.Format(time.RFC3339Nano), b.Tags[schema.TagDevice]}
			for _, name := range tagNames {
				row = append(row, b.Tags[name])
			}
			manifest = append(manifest, row)
		}
	}
	return errors.Join(
		writeTable(filepath.Join(folder, "manifest.csv"), manifest),
		writeTable(filepath.Join(folder, "subjects.csv"), subjectTable(recordings)),
		writeTruth(filepath.Join(folder, TruthFolder), recordings))
}

func (r *Recording) fileName(measurement string) string {
	return r.Recording + "." + measurement + ".csv"
}

// writeSamples writes a file for each measurement, and returns the first batch of each.
func (r *Recording) writeSamples(ctx context.Context, folder string) (firsts []schema.Batch, err error) {
	writers := map[string]*bufio.Writer{}
	var files []*os.File
	defer func() {
		for i, file := range files {
			err = errors.Join(err, writers[firsts[i].Measurement].Flush(), file.Close())
		}
	}()
	for batches := range r.Blocks() {
		if err := ctx.Err(); err != nil {
			return firsts, err
		}
		for len(batches) > 0 {
			measurement, n := batches[0].Measurement, 1
			for n < len(batches) && batches[n].Measurement == measurement {
				n++
			}
			if writers[measurement] == nil {
				file, err := os.Create(filepath.Join(folder, r.fileName(measurement)))
				if err != nil {
					return firsts, err
				}
				files, firsts = append(files, file), append(firsts, batches[0])
				writers[measurement] = bufio.NewWriterSize(file, 1<<20)
				if _, err := writers[measurement].WriteString(header(batches[:n])); err != nil {
					return firsts, err
				}
			}
			if err := r.writeRows(writers[measurement], batches[:n]); err != nil {
				return firsts, err
			}
			batches = batches[n:]
		}
	}
	return firsts, nil
}

func header(batches []schema.Batch) string {
	line := "time"
	for _, b := range batches {
		prefix := cmp.Or(b.Tags[schema.TagFoot], b.Tags[schema.TagSite])
		if prefix != "" {
			prefix += "_"
		}
		for _, c := range b.Columns() {
			line += "," + prefix + c.Name
		}
	}
	return line + "\n"
}

func (r *Recording) writeRows(w *bufio.Writer, batches []schema.Batch) error {
	var columns [][]float64
	for _, b := range batches {
		for _, c := range b.Columns() {
			columns = append(columns, b.Floats(c.Name))
		}
	}
	var line []byte
	for i, t := range batches[0].Times() {
		line = append(line[:0], r.elapsed(t)...)
		for _, column := range columns {
			line = strconv.AppendFloat(append(line, ','), column[i], 'f', -1, 64)
		}
		line = append(line, '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// elapsed returns the seconds since the recording's start.
func (r *Recording) elapsed(t int64) string { return number(float64(t-r.Start.UnixNano()) / 1e9) }

func number(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// rounded is empty for a value that is not defined.
func rounded(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return number(round(v, 1000))
}

func subjectTable(recordings []*Recording) [][]string {
	table := [][]string{{schema.TagSubject, schema.Cohort, schema.Sex, schema.Age, schema.Height, schema.Mass, schema.LegLength}}
	seen := map[string]bool{}
	for _, r := range recordings {
		if w := r.Walker; !seen[w.ID] {
			seen[w.ID] = true
			table = append(table, []string{w.ID, string(w.Kind), w.Subject().Text[schema.Sex],
				number(w.Age), number(w.Height), number(w.Mass), number(w.LegLength)})
		}
	}
	return table
}

func writeTruth(folder string, recordings []*Recording) error {
	labels := [][]string{{"subject", "recording", "start", "end", "label"}}
	events := [][]string{{"subject", "recording", "time", "foot", "event"}}
	bouts := [][]string{{"subject", "recording", "start", "end", "steps"}}
	totals := [][]string{{"subject", "recording", "steps", "bouts", "walking", "worn", "running_steps", "cadence", "stride_time_cv"}}
	for _, r := range recordings {
		t := r.Totals()
		for _, b := range t.Bouts {
			bouts = append(bouts, []string{r.Walker.ID, r.Recording, r.elapsed(b.Start), r.elapsed(b.End), strconv.Itoa(b.Steps)})
		}
		totals = append(totals, []string{r.Walker.ID, r.Recording, strconv.Itoa(t.Steps), strconv.Itoa(len(t.Bouts)),
			rounded(t.Walking), rounded(t.Worn), strconv.Itoa(t.RunningSteps), rounded(t.Cadence), rounded(t.StrideCV)})
		for _, s := range r.States {
			labels = append(labels, []string{r.Walker.ID, r.Recording, r.elapsed(s.Start), r.elapsed(s.End), s.State})
		}
		for _, e := range r.Events {
			events = append(events, []string{r.Walker.ID, r.Recording, r.elapsed(e.Time), e.Foot, e.Name})
		}
	}
	err := errors.Join(writeTable(filepath.Join(folder, "labels.csv"), labels), writeTable(filepath.Join(folder, "events.csv"), events),
		writeTable(filepath.Join(folder, "bouts.csv"), bouts), writeTable(filepath.Join(folder, "totals.csv"), totals))
	r := recordings[0]
	if err != nil || r.layouts[left].Newtons != nil {
		return err
	}
	sweeps := [][]string{{"foot", "cell", "repeat", "reading", "force"}}
	for _, l := range Sweeps(r.Device, r.Seed) {
		sweeps = append(sweeps, []string{l.Foot, l.Field, strconv.Itoa(l.Repeat), number(l.Reading), number(l.Force)})
	}
	device, err := json.MarshalIndent(r.Device, "", "  ")
	return errors.Join(err, os.WriteFile(filepath.Join(folder, "device.json"), append(device, '\n'), 0o666),
		writeTable(filepath.Join(folder, "sweeps.csv"), sweeps))
}

func writeTable(path string, rows [][]string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(csv.NewWriter(file).WriteAll(rows), file.Close())
}
