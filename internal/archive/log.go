package archive

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"os/user"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const logMeasurement = OwnPrefix + "log"

// Actions lists what an Event can be. Include is the undoing of an exclusion.
var Actions = []string{"ingest", "import", "edit", "exclude", "include", "delete", "withdraw", "admit", "calibration", "device", "model"}

// An Event is one line of the study's log.
type Event struct {
	Time   time.Time `json:"-"`
	User   string    `json:"user"`
	Action string    `json:"action"`
	// Subject is the person whom it concerns, with whom it is erased.
	Subject   string `json:"-"`
	Recording string `json:"recording,omitempty"`
	// What names the thing that changed.
	What   string `json:"what,omitempty"`
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Former are the people from whom the recording was moved. Erasing one takes their name out of the event.
	Former []string `json:"former,omitempty"`
}

type userKey struct{}

// WithUser names who makes the changes under a context, in place of the user of this process.
func WithUser(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, userKey{}, name)
}

var processUser = sync.OnceValue(func() string {
	if name := os.Getenv("FOOTFALL_USER"); name != "" {
		return name
	} else if u, err := user.Current(); err == nil {
		return u.Username
	}
	return "user " + strconv.Itoa(os.Getuid())
})

// lastLogged keeps the events of one process apart, since a series has one row for each time.
var lastLogged struct {
	sync.Mutex
	time int64
}

// Logged returns the rows that note events as happening now, for a write that also makes the change.
func Logged(ctx context.Context, events ...Event) []schema.Batch {
	lastLogged.Lock()
	defer lastLogged.Unlock()
	named, _ := ctx.Value(userKey{}).(string)
	var rows []schema.Batch
	for _, e := range events {
		lastLogged.time = max(lastLogged.time+1, time.Now().UnixNano())
		e.Time, e.User = time.Unix(0, lastLogged.time), cmp.Or(named, processUser())
		rows = append(rows, e.row())
	}
	return rows
}

func (e Event) row() schema.Batch {
	text, _ := json.Marshal(e) // text always encodes
	return schema.NewBatch(logMeasurement, schema.Tags{schema.TagSubject: e.Subject}.With(nil), []int64{e.Time.UnixNano()},
		schema.Strings(documentField, []string{string(text)}))
}

// Log notes events as happening now.
func (a *Archive) Log(ctx context.Context, events ...Event) error {
	if len(events) == 0 {
		return nil
	}
	return a.writer.Write(ctx, Logged(ctx, events...))
}

// Events returns the log, oldest first, of one subject if one is named.
func (a *Reader) Events(ctx context.Context, subject string) (events []Event, err error) {
	batches, err := a.Store.Read(ctx, store.All(logMeasurement, schema.Tags{schema.TagSubject: subject}.With(nil)))
	for _, b := range batches {
		for i, at := range b.Times() {
			e := Event{Time: time.Unix(0, at).UTC(), Subject: b.Tags[schema.TagSubject]}
			if err := decode(b, i, &e); err != nil {
				return nil, err
			}
			events = append(events, e)
		}
	}
	slices.SortStableFunc(events, func(x, y Event) int { return x.Time.Compare(y.Time) })
	return events, err
}

// MoveEvents gives the events of a recording its new subject and name.
func (d *Draft) MoveEvents(ctx context.Context, from, to schema.Tags) error {
	events, err := d.lease.archive.Events(ctx, from[schema.TagSubject])
	for _, e := range events {
		if err != nil || nameOf(from) != (name{e.Subject, e.Recording}) {
			continue
		}
		if at := e.Time.UnixNano(); e.Subject != to[schema.TagSubject] {
			d.Delete(store.All(logMeasurement, schema.Tags{schema.TagSubject: e.Subject}).Between(at, at+1))
			e.Former = append(e.Former, e.Subject)
		}
		e.Subject, e.Recording = to[schema.TagSubject], to[schema.TagRecording]
		err = d.Write(ctx, e.row())
	}
	return err
}

// erased stands in the log for the name of a person who was deleted.
const erased = "(erased)"

// eraseFormer takes a person out of the events of the recordings that were moved from them to somebody else.
func (a *Archive) eraseFormer(ctx context.Context, subject string) (found bool, err error) {
	events, err := a.Events(ctx, "")
	word := regexp.MustCompile(`(^|[^\pL\pN])` + regexp.QuoteMeta(subject) + `($|[^\pL\pN])`)
	var rows []schema.Batch
	for _, e := range events {
		if slices.Contains(e.Former, subject) {
			e.Former = slices.DeleteFunc(e.Former, func(former string) bool { return former == subject })
			for _, text := range []*string{&e.What, &e.Before, &e.After, &e.Reason} {
				*text = word.ReplaceAllString(*text, "${1}"+erased+"${2}")
			}
			rows = append(rows, e.row())
		}
	}
	if err != nil || len(rows) == 0 {
		return false, err
	}
	return true, a.writer.Write(ctx, rows)
}

// DeleteLogged is Delete for a user's command: the log gets an event for each person who loses rows.
func (a *Archive) DeleteLogged(ctx context.Context, sel store.Selection) error {
	const wide = int64(100 * 365 * 24 * time.Hour)
	doomed, err := a.Store.Occupied(ctx, sel, wide)
	if err != nil {
		return err
	}
	stretch := Exclusion{Start: sel.Start, End: sel.End}
	lost := map[name][]string{}
	for _, series := range doomed {
		n := nameOf(series.Tags)
		lost[n] = append(lost[n], strings.TrimSpace(series.Tags[schema.TagFoot]+series.Tags[schema.TagSite]+" "+sel.Measurement))
	}
	var events []Event
	for n, series := range lost {
		events = append(events, Event{Action: "delete", Subject: n.subject, Recording: n.recording,
			What: strings.Join(slices.Compact(series), ", "), Before: stretch.Extent()})
	}
	slices.SortFunc(events, func(x, y Event) int {
		return cmp.Or(cmp.Compare(x.Subject, y.Subject), cmp.Compare(x.Recording, y.Recording))
	})
	if err := a.Delete(ctx, sel); err != nil {
		return err
	}
	return a.Log(ctx, events...)
}
