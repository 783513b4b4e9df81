package load

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/load/clocksync"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Settings are what the user says about a file, by flag or manifest. Each may be left zero.
type Settings struct {
	Format, Subject, Recording, Device string
	// Pattern takes the subject, the recording or tags from the file's name, as in {subject}_{visit}_*.
	Pattern string
	Start   time.Time
	// Offset is added to every time.
	Offset  time.Duration
	Rate    float64
	Tags    schema.Tags
	Options map[string]string
	// Map is the path of a mapping file.
	Map  string
	Text textio.Options
	// Sync is one of clocksync.Methods. SyncWithin bounds the shift that it may find.
	Sync       string
	SyncWithin time.Duration
}

// A File is one file to ingest.
type File struct {
	Path string
	Settings
	// Found says that the file merely lay in a folder, so it is skipped if it holds no known format.
	Found bool
	Size  int64
	// refusal is why the file must not be ingested, although it holds a known format.
	refusal error
}

// Check reports the first setting that cannot be right.
func (s Settings) Check(formats []ingest.Format) error {
	if _, err := formatNamed(formats, s.Format); err != nil {
		return err
	}
	if err := columns.CheckRate(s.Rate); err != nil && s.Rate != 0 {
		return fmt.Errorf("--rate %w", err)
	}
	if s.Sync != "" && !slices.Contains(clocksync.Methods, s.Sync) {
		return fmt.Errorf("unknown --sync %q; the methods are %s", s.Sync, strings.Join(clocksync.Methods, ", "))
	}
	if s.SyncWithin < 0 {
		return fmt.Errorf("--sync-within must not be negative")
	}
	for _, own := range []string{schema.TagSubject, schema.TagRecording, schema.TagDevice} {
		if _, ok := s.Tags[own]; ok {
			return fmt.Errorf("give the %s with --%s, not with --tag", own, own)
		}
	}
	if foot := s.Tags[schema.TagFoot]; !slices.Contains([]string{"", schema.Left, schema.Right, schema.Both}, foot) {
		return fmt.Errorf("the tag foot must be left or right, not %q", foot)
	}
	if _, err := compilePattern(s.Pattern); err != nil {
		return err
	}
	if err := checkOptions(formats, s.Options); err != nil {
		return err
	}
	return s.Tags.With(schema.Tags{schema.TagSubject: s.Subject, schema.TagRecording: s.Recording}).Validate()
}

// formatNamed returns all formats for an empty name, else the one.
func formatNamed(formats []ingest.Format, name string) ([]ingest.Format, error) {
	if name == "" {
		return formats, nil
	}
	var names []string
	for i, f := range formats {
		if f.Name == name {
			return formats[i : i+1], nil
		}
		names = append(names, f.Name)
	}
	slices.Sort(names)
	return nil, fmt.Errorf("unknown format %q; the formats are %s", name, strings.Join(names, ", "))
}

func checkOptions(formats []ingest.Format, options map[string]string) error {
	if value := options[implausibleOption]; value != "" && value != keep {
		return fmt.Errorf("--option %s=%s: its only value is %s", implausibleOption, value, keep)
	}
	known := slices.Clone(doubtOptions)
	for _, f := range formats {
		known = append(known, f.Options...)
	}
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if !slices.ContainsFunc(known, func(k string) bool { return k == key || strings.HasSuffix(k, ".") && strings.HasPrefix(key, k) }) {
			slices.Sort(known)
			return fmt.Errorf("unknown --option %q; the options are %s", key, strings.Join(slices.Compact(known), ", "))
		}
	}
	return nil
}

var patternPart = regexp.MustCompile(`\{\w+\}|\*|[^{*]+|\{`)

func compilePattern(pattern string) (*regexp.Regexp, error) {
	if pattern == "" {
		return nil, nil
	}
	expression := patternPart.ReplaceAllStringFunc(pattern, func(part string) string {
		switch {
		case part == "*":
			return ".*?"
		case len(part) > 1 && part[0] == '{':
			return "(?P<" + part[1:len(part)-1] + ">.+?)"
		}
		return regexp.QuoteMeta(part)
	})
	compiled, err := regexp.Compile("^" + expression + "$")
	if err != nil || compiled.NumSubexp() == 0 {
		return nil, fmt.Errorf("--pattern %q must name a part of the file's name, as {subject}_* does", pattern)
	}
	return compiled, nil
}

// withPattern fills in what the pattern finds in a file's name without its endings. Explicit settings win.
func (s Settings) withPattern(stem string) (Settings, error) {
	pattern, err := compilePattern(s.Pattern)
	if pattern == nil {
		return s, err
	}
	parts := pattern.FindStringSubmatch(stem)
	if parts == nil {
		return s, fmt.Errorf("the name %q does not fit --pattern %s", stem, s.Pattern)
	}
	found := schema.Tags{}
	for i, name := range pattern.SubexpNames()[1:] {
		found[name] = parts[i+1]
	}
	for name, setting := range map[string]*string{schema.TagSubject: &s.Subject, schema.TagRecording: &s.Recording, schema.TagDevice: &s.Device} {
		if *setting == "" {
			*setting = found[name]
		}
		delete(found, name)
	}
	found[schema.TagFoot] = footNamed(found[schema.TagFoot])
	s.Tags = found.With(s.Tags)
	return s, nil
}

// footNamed reads L and Right as the feet that they mean, and leaves other texts as they are.
func footNamed(text string) string {
	switch strings.ToLower(text) {
	case "l", schema.Left:
		return schema.Left
	case "r", schema.Right:
		return schema.Right
	}
	return text
}
