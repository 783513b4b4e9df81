package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A bench runs the binary in a scratch folder, on a store of its own.
type bench struct {
	ctx                   context.Context
	binary, dir, dataRoot string
}

func newBench(ctx context.Context, binary, dir string) (*bench, error) {
	dataRoot, err := filepath.Abs(cmp.Or(os.Getenv("FOOTFALL_TEST_DATA"), filepath.Join("..", "shared", "data")))
	if err != nil {
		return nil, err
	}
	if binary, err = filepath.Abs(binary); err != nil {
		return nil, err
	}
	return &bench{ctx, binary, dir, dataRoot}, os.Mkdir(dir, 0o777)
}

// data returns the path of a public recording.
func (b *bench) data(elements ...string) string {
	return filepath.Join(append([]string{b.dataRoot}, elements...)...)
}

// path returns a path in the scratch folder, where commands run.
func (b *bench) path(elements ...string) string {
	return filepath.Join(append([]string{b.dir}, elements...)...)
}

// footfall runs a command and returns its standard output.
func (b *bench) footfall(args ...string) ([]byte, error) { return b.run(b.binary, args...) }

func (b *bench) run(program string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(b.ctx, program, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = b.dir, &stderr
	cmd.Env = append(os.Environ(), "FOOTFALL_DATA="+b.path("store"), "FOOTFALL_INFLUX=", "FOOTFALL_PLUGINS=")
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w\n%s", filepath.Base(program), strings.Join(args, " "), err, &stderr)
	}
	return output, nil
}

// each runs footfall commands in turn.
func (b *bench) each(commands ...[]string) error {
	for _, args := range commands {
		if _, err := b.footfall(args...); err != nil {
			return err
		}
	}
	return nil
}

// simulate writes a simulated cohort to a scratch folder, and ingests it with its subjects.
func (b *bench) simulate(folder string, flags ...string) error {
	return b.each(append([]string{"simulate", folder}, flags...),
		[]string{"ingest", "--manifest", b.path(folder, "manifest.csv")},
		[]string{"subjects", "import", b.path(folder, "subjects.csv")})
}

// physioNet ingests the PhysioNet walks with their subjects.
func (b *bench) physioNet() ([]string, error) {
	walks, err := b.unpackPhysioNet()
	if err != nil {
		return nil, err
	}
	return walks, b.each(append([]string{"ingest"}, walks...), []string{"subjects", "import", filepath.Join(filepath.Dir(walks[0]), "demographics.txt")})
}

// unpackPhysioNet puts the PhysioNet walks in the scratch folder gaitpdb.
func (b *bench) unpackPhysioNet() (walks []string, err error) {
	if err := os.Mkdir(b.path("gaitpdb"), 0o777); err != nil {
		return nil, err
	}
	if _, err := b.run("tar", "-xzf", b.data("gaitpdb.tar.gz"), "-C", "gaitpdb"); err != nil {
		return nil, err
	}
	err = filepath.WalkDir(b.path("gaitpdb"), func(path string, entry os.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if isWalk, _ := filepath.Match("*_[0-9][0-9].txt", entry.Name()); isWalk {
			walks = append(walks, path)
		}
		return nil
	})
	return walks, err
}

// A record is one row of a table, by column. In a query's result, tags are columns and time is in nanoseconds.
type record map[string]string

// number returns NaN for an empty cell.
func (r record) number(column string) float64 {
	v, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// query runs one statement, which must give rows.
func (b *bench) query(format string, args ...any) ([]record, error) {
	statement := fmt.Sprintf(format, args...)
	output, err := b.footfall("query", "--format", "csv", "--epoch", "ns", statement)
	if err != nil {
		return nil, err
	}
	records, err := parseTable(output, ',')
	if err == nil && len(records) == 0 {
		err = fmt.Errorf("no rows from %s", statement)
	}
	return records, err
}

func readTable(path string) ([]record, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseTable(text, ',')
}

func parseTable(text []byte, separator rune) ([]record, error) {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = separator
	rows, err := reader.ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	records := make([]record, len(rows)-1)
	for i, cells := range rows[1:] {
		records[i] = record{}
		for c, cell := range cells {
			records[i][rows[0][c]] = cell
		}
	}
	return records, nil
}

// A table is Markdown in the making.
type table struct{ strings.Builder }

func newTable(headings ...string) *table {
	t := &table{}
	t.row("%s", strings.Join(headings, " | "))
	t.row("%s", strings.Join(slices.Repeat([]string{"---"}, len(headings)), " | "))
	return t
}

// row adds a row whose cells the format separates by " | ".
func (t *table) row(format string, args ...any) { fmt.Fprintf(t, "| "+format+" |\n", args...) }
