// Accuracy regenerates docs/accuracy.md by driving the footfall binary over the public recordings and the simulator.
//
//	go run ./bench/accuracy [-only NAME,...] [-binary PATH]
//
// The recordings are looked for in FOOTFALL_TEST_DATA, else in ../shared/data. Each section is one file that calls
// register in init.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A source says what a section's figures were measured on.
type source string

const (
	realData      source = "real recordings"
	virtualInsole source = "real force plates, virtual insole"
	simulated     source = "simulated"
)

// A section is one part of the page.
type section struct {
	// name is for -only, and order places the section: gait from 10, models from 100, sequence models from 200.
	name   string
	order  int
	title  string
	source source
	// run returns Markdown without a heading. It starts with an empty store and folder.
	run func(*bench) (string, error)
}

var sections []section

func register(s section) { sections = append(sections, s) }

func main() {
	only := flag.String("only", "", "rerun only the sections of these `names`, and keep the others")
	binary := flag.String("binary", "", "`path` of a footfall binary to use instead of building one")
	page := flag.String("page", filepath.Join("docs", "accuracy.md"), "`path` of the page")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := regenerate(ctx, *page, *binary, strings.FieldsFunc(*only, func(r rune) bool { return r == ',' }))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "accuracy:", err)
		os.Exit(1)
	}
}

func regenerate(ctx context.Context, page, binary string, only []string) error {
	slices.SortFunc(sections, func(a, b section) int { return cmp.Compare(a.order, b.order) })
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	for _, name := range only {
		if !slices.Contains(names, name) {
			return fmt.Errorf("no section is named %q; the names are %s", name, strings.Join(names, ", "))
		}
	}
	scratch, err := os.MkdirTemp("", "footfall-accuracy-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if binary == "" {
		binary = filepath.Join(scratch, "footfall.exe")
		if output, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "./cmd/footfall").CombinedOutput(); err != nil {
			return fmt.Errorf("building the binary, which must be done from the root of the checkout: %w\n%s", err, output)
		}
	}
	for _, s := range sections {
		if len(only) > 0 && !slices.Contains(only, s.name) {
			continue
		}
		began := time.Now()
		body, err := s.measure(ctx, binary, scratch)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		if err := update(page, s.name, body); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s: %v\n", s.name, time.Since(began).Round(time.Second))
	}
	return nil
}

func (s section) measure(ctx context.Context, binary, scratch string) (string, error) {
	b, err := newBench(ctx, binary, filepath.Join(scratch, s.name))
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(b.dir)
	body, err := s.run(b)
	return fmt.Sprintf("## %s (%s)\n\n%s\n", s.title, s.source, strings.TrimSpace(body)), err
}

const preface = "# Accuracy\n\n" +
	"`go run ./bench/accuracy` writes this page by running the `footfall` binary; `-only NAME` reruns one section.\n" +
	"It needs the public recordings in `FOOTFALL_TEST_DATA`. Each heading says what its figures were measured on.\n" +
	"Figures from the [simulator](simulator.md) show that a method works as designed, not how it does on people.\n"

// update replaces one section of the page, and keeps what it says for the others.
func update(page, name, body string) error {
	const opening, closing = "\n<!-- section ", " -->\n"
	old, err := os.ReadFile(page)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	bodies := map[string]string{}
	for _, part := range strings.Split(string(old), opening)[1:] {
		key, text, _ := strings.Cut(part, closing)
		bodies[key] = text
	}
	bodies[name] = body
	text := preface
	for _, s := range sections {
		if bodies[s.name] != "" {
			text += opening + s.name + closing + bodies[s.name]
		}
	}
	return os.WriteFile(page, []byte(text), 0o666)
}
