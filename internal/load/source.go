package load

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/mapped"
	"github.com/footfall-gait/footfall/ingest/table"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/sniff"
	"github.com/footfall-gait/footfall/internal/load/subjects"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// A skipError says that a file holds nothing to ingest, which is no fault in a folder.
type skipError struct{ reason, advice string }

func (e skipError) Error() string { return e.reason + e.advice }

// open detects a file's format, and returns the source for it with a namer for its batches.
func (r *run) open(f File, content io.Reader, live bool) (ingest.Format, *ingest.Source, *namer, error) {
	src := &ingest.Source{Decimal: f.Text.Decimal, DateOrder: f.Text.DateOrder, Zone: f.Text.Zone}
	if f.Map != "" {
		var device string
		var err error
		if src.Mapping, device, err = readMapping(f.Map, f.Text); err != nil {
			return ingest.Format{}, nil, nil, err
		}
		f.Device = cmp.Or(f.Device, device)
	}
	file, err := r.detect(f, content, live)
	if err = cmp.Or(err, f.refusal); err != nil {
		return file.Format, nil, nil, err
	}
	stem, _ := columns.SplitName(file.Name)
	if f.Settings, err = f.withPattern(stem); err != nil {
		return file.Format, nil, nil, err
	}
	if f.Device != "" {
		if src.Device, err = r.device(f.Device); err != nil {
			return file.Format, nil, nil, err
		}
	}
	src.Reader, src.Name, src.Rate, src.Tags, src.Options = file, file.Name, f.Rate, f.Tags, f.Options
	n := &namer{run: r, settings: f.Settings, stem: stem, device: src.Device}
	if file.Workbook {
		src.Decimal = 0
	}
	if file.Warning != "" {
		n.Warn(file.Warning)
	}
	return file.Format, src, n, nil
}

func readMapping(path string, o textio.Options) (text []byte, device string, err error) {
	var m *columns.Mapping
	if text, err = textio.ReadText(path, o); err == nil {
		m, err = columns.ParseMapping(text)
	}
	if err != nil {
		return nil, "", fmt.Errorf("mapping %s: %w", path, err)
	}
	return text, m.Device, nil
}

func (r *run) detect(f File, content io.Reader, live bool) (sniff.File, error) {
	formats, err := formatNamed(r.Formats, f.Format)
	if err != nil {
		return sniff.File{}, err
	}
	name := norm.NFC.String(filepath.Base(f.Path))
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
	isData := slices.Contains([]string{".csv", ".tsv", ".txt", ".log", ".dat", ".xlsx"}, extension)
	if f.Map != "" && f.Format == "" {
		fallback := mapped.Format
		fallback.Detect = func(_ string, head []byte) bool {
			return len(head) > 0 && !sniff.IsBinary(head) && (!f.Found || isData && !subjects.IsTable(head))
		}
		formats = slices.DeleteFunc(slices.Clone(formats), func(f ingest.Format) bool { return f.Name == table.Format.Name })
		formats = append(formats, fallback)
	}
	file, err := sniff.Open(content, name, sniff.Options{
		Formats: formats, Forced: f.Format != "", Encoding: f.Text.Encoding, Sheet: f.Options[sniff.SheetOption], Live: live,
	})
	unknown, isUnknown := errors.AsType[*sniff.UnknownError](err)
	switch {
	case errors.Is(err, sniff.ErrEmpty) && (!isData || extension == ".xlsx"):
		return file, skipError{reason: err.Error()}
	case !isUnknown:
		return file, withoutPath(err)
	}
	head, _ := io.ReadAll(file) // it is in memory
	if subjects.IsTable(head) {
		return file, skipError{reason: "a table of subjects, which `footfall subjects import` reads"}
	}
	return file, skipError{unknown.What, ": " + unknown.Advice}
}

// device returns a known device.
func (r *run) device(name string) (*schema.Device, error) {
	if d := r.knownDevice(name); d != nil {
		return d, nil
	}
	var names []string
	for _, d := range r.devices {
		names = append(names, d.Name)
	}
	return nil, fmt.Errorf("unknown device %q; the devices are %s, and `footfall devices add` describes another",
		name, strings.Join(names, ", "))
}

func (r *run) knownDevice(name string) *schema.Device {
	if i := slices.IndexFunc(r.devices, func(d schema.Device) bool { return d.Name == name }); i >= 0 {
		return &r.devices[i]
	}
	return nil
}
