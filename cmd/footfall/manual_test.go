package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func readCheckout(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(), path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// fenced returns the lines of a page's code blocks in one language.
func fenced(t *testing.T, page, language string) (lines []string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)\n```").FindAllStringSubmatch(readCheckout(t, page), -1) {
		lines = append(lines, strings.Split(block[1], "\n")...)
	}
	if len(lines) == 0 {
		t.Fatalf("%s has no %s block", page, language)
	}
	return lines
}

// followPage types a page's commands into a shell in folder. Every query must give rows.
func followPage(t *testing.T, folder string, commands []string) {
	if testing.Short() {
		t.Skip("the commands have tests of their own")
	}
	const shownURL = "http://127.0.0.1:8086"
	url := ""
	for _, command := range commands {
		if flags, ok := strings.CutPrefix(command, "footfall serve --listen 127.0.0.1:8086"); ok {
			url = startServe(t, filepath.Join(folder, "footfall-data"), strings.Fields(flags)...).url
			continue
		}
		// This very test binary is the program that go run would build.
		shell := exec.Command("sh", "-c", strings.NewReplacer("go run ./cmd/footfall", "footfall", shownURL, url).Replace(command))
		shell.Dir = folder
		output := printed(t, shell)
		if asks := strings.Contains(command, "query") && !strings.Contains(command, "> strides.csv"); asks &&
			!regexp.MustCompile(`^name: .*\n.*\n.+|"values"`).MatchString(output) {
			t.Errorf("%s gave no rows:\n%s", command, output)
		}
	}
}

func TestREADME(t *testing.T) {
	folder := t.TempDir()
	if err := os.Rename(testenv.PhysioNet(t, "GaCo01_01.txt", "GaPt03_01.txt", "demographics.txt"), filepath.Join(folder, "gaitpdb")); err != nil {
		t.Fatal(err)
	}
	var commands []string
	for _, command := range fenced(t, "README.md", "sh") {
		if !strings.HasPrefix(command, "go test") {
			commands = append(commands, command)
		} else if !strings.Contains(readCheckout(t, ".ci/run"), "\n"+command+"\n") {
			t.Errorf(".ci/run does not run %s", command)
		}
	}
	for _, query := range fenced(t, "README.md", "sql") {
		commands = append(commands, `footfall query "`+query+`"`)
	}
	followPage(t, folder, commands)
}

func TestTour(t *testing.T) {
	followPage(t, t.TempDir(), fenced(t, "docs/tour.md", "sh"))
}

func TestLinksLeadSomewhere(t *testing.T) {
	link, heading := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchors := regexp.MustCompile(`[^\w -]`)
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		pages, _ := filepath.Glob(filepath.Join(testenv.Root(), pattern)) // the patterns are valid
		for _, page := range pages {
			page, _ = filepath.Rel(testenv.Root(), page)
			for _, found := range link.FindAllStringSubmatch(readCheckout(t, page), -1) {
				target := page
				if found[1] != "" {
					target = filepath.Join(filepath.Dir(page), found[1])
				}
				if _, err := os.Stat(filepath.Join(testenv.Root(), target)); err != nil {
					t.Errorf("%s links to %s, which does not exist", page, target)
				} else if found[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(readCheckout(t, target), -1), func(h []string) bool {
					return strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == found[2]
				}) {
					t.Errorf("%s links to #%s in %s, which has no such heading", page, found[2], target)
				}
			}
		}
	}
}
