package sniff

import (
	"bytes"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// An UnknownError says what a file is that no format claims, and how to get its samples in. It is an ErrUnknown.
type UnknownError struct{ What, Advice string }

func (e *UnknownError) Error() string { return e.What + ": " + e.Advice }

// Is makes the error match ErrUnknown.
func (e *UnknownError) Is(target error) bool { return target == ErrUnknown }

const (
	saveAsTable = "save its samples as CSV, with a header such as time,left_p1,…"
	exportC3D   = "export the trial as C3D"
	unpack      = "unpack it, and ingest its files"
)

// foreign has the files that labs keep beside those which can be read. A file is one by its beginning, or its extension.
var foreign = []struct {
	begins, extensions string
	what, advice       string
}{
	{`^\x{d0}\x{cf}\x11\x{e0}`, "", "an old or encrypted Excel workbook, or another Office file", "save it as .xlsx without a password, or as CSV"},
	{`(?s)^PK\x03\x04.*opendocument\.spreadsheet`, ".xlsb .numbers", "a spreadsheet that is not .xlsx", "save it as .xlsx or CSV"},
	{`^\x{93}NUMPY`, ".npz", "a NumPy file", saveAsTable},
	{"", ".docx .pptx .odt .pdf", "a document", saveAsTable},
	{`^(PK\x03\x04|7z\x{bc}\x{af}|Rar!|(?s:.{257})ustar)`, "", "an archive", unpack},
	{`^(BZh\d1AY|\x{fd}7zXZ|\x28\x{b5}\x2f\x{fd})`, "", "compressed in another way than gzip", unpack},
	{`^MATLAB \d\.\d MAT`, "", "a MATLAB file", saveAsTable},
	{`^\x{89}HDF`, "", "an HDF5 file", saveAsTable},
	{`^TDSm`, "", "a LabVIEW TDMS file", "save it as .lvm"},
	{`^SQLite format`, "", "an SQLite database", saveAsTable},
	{`^NO_OF_(FRAMES|SAMPLES)\s`, ".qtm", "a file of Qualisys Track Manager", exportC3D},
	{`^Format Version,[\d.]+,Take Name`, ".tak", "a file of OptiTrack Motive", exportC3D},
	{`^File_Type:\s+Analog R/C`, ".anc .anb", "Cortex's analog channels, which are not yet forces", "export the trial as .forces or C3D"},
	{"", ".trb", "Cortex's binary markers", "export the trial as .trc or C3D"},
	{`(?m)^"?Frame\W+Sub Frame`, "", "a Vicon export that lacks its first lines", "keep the title (Devices or Trajectories), the rate and the names above Frame"},
	{"", ".x1d .x2d", "Vicon's raw recording", "export the trial from Nexus as C3D or CSV"},
	{`^HIERARCHY\s+ROOT`, ".fbx .mvn .mvnx", "an animated skeleton", exportC3D},
	{"", ".mtb", "an Xsens log", "export it from MT Manager as text"},
	{"", ".fsx", "a Tekscan movie", "save it as an ASCII movie"},
	{"", ".hpf .shpf", "a Delsys recording", "export it as CSV"},
	{`^\s*(\[\s*)?\{\s*"`, "", "JSON", saveAsTable},
	{`^\s*<\?xml`, "", "XML", saveAsTable},
}

var beginnings = sync.OnceValue(func() (patterns []*regexp.Regexp) {
	for _, f := range foreign {
		patterns = append(patterns, regexp.MustCompile(f.begins))
	}
	return patterns
})

func foreignKind(name string, head []byte) *UnknownError {
	const enough = 512
	var start []rune // a character for each byte
	for _, c := range bytes.TrimPrefix(head[:min(len(head), enough)], []byte("\xef\xbb\xbf")) {
		start = append(start, rune(c))
	}
	for i, f := range foreign {
		if slices.Contains(strings.Fields(f.extensions), strings.ToLower(path.Ext(name))) ||
			f.begins != "" && beginnings()[i].MatchString(string(start)) {
			return &UnknownError{f.what, f.advice}
		}
	}
	return nil
}

// describe explains a file by its name, its first bytes, and those as text.
func describe(name string, head, text []byte) *UnknownError {
	if kind := foreignKind(name, head); kind != nil {
		return kind
	}
	e := &UnknownError{ErrUnknown.Error(), "a plain table needs a header such as time,left_p1,…; --map describes any other text, and --format names a format"}
	if IsBinary(text) {
		e.Advice = "it is not text, so export it from its program as text, CSV or C3D"
	} else if names := columnNames(text); names != nil {
		e.Advice = fmt.Sprintf("its columns are %s, but a plain table needs a header such as time,left_p1,… or time,left_vertical,…; "+
			"rename them, or describe them with --map", rows.List(names))
	}
	return e
}

// columnNames returns the words above the first row of numbers, if they are as many.
func columnNames(text []byte) (names []string) {
	for s := textio.NewScanner(bytes.NewReader(text), textio.Options{}); s.Scan() && s.Line() <= textio.MaxTitleLines; {
		cells := s.Strings()
		switch {
		case len(cells) < 2:
		case len(cells) == len(names) && slices.ContainsFunc(cells, textio.IsNumber):
			names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
			for i, name := range names {
				names[i] = fmt.Sprintf("%.30q", name)
			}
			return names
		case slices.ContainsFunc(cells, textio.IsNumber):
			names = nil
		case len(cells) != len(names): // else their units
			names = cells
		}
	}
	return nil
}

// IsBinary reports whether decoded bytes are no text at all. A serial log may well have some NULs among its lines.
func IsBinary(text []byte) bool {
	start := text[:min(len(text), 4096)]
	return bytes.Count(start, []byte{0}) > len(start)/100 && !numberLines.Match(text)
}

var numberLines = regexp.MustCompile(`\d[^\x00\n]*\n[ -~\t]*\d[ -~\t]*\n`)
