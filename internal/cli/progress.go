package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress returns a bar with the rate and the time left. Where standard error is no terminal, as in a log, it is
// drawn only for work that lasts, and seldom.
func (a *app) progress(total int64, description string, options ...progressbar.Option) *progressbar.ProgressBar {
	every, interactive := 30*time.Second, false
	if file, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		every, interactive = 100*time.Millisecond, true
	}
	out := a.stderr
	if !interactive {
		out = &logLines{out: out, from: time.Now().Add(every / 2)}
	}
	return progressbar.NewOptions64(max(total, 1), append([]progressbar.Option{
		progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(description), progressbar.OptionThrottle(every),
		progressbar.OptionShowCount(), progressbar.OptionShowIts(), progressbar.OptionSetWidth(20), progressbar.OptionClearOnFinish(),
	}, options...)...)
}

// logLines turns the drawings of a bar into lines, from a given moment on.
type logLines struct {
	out  io.Writer
	from time.Time
}

func (l *logLines) Write(drawing []byte) (int, error) {
	if line := bytes.TrimSpace(drawing); len(line) > 0 && time.Now().After(l.from) {
		if _, err := fmt.Fprintf(l.out, "%s\n", line); err != nil {
			return 0, err
		}
	}
	return len(drawing), nil
}
