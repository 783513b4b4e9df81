package report_test

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/report"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
)

func TestVisitsShareOneScaleOfPressure(t *testing.T) {
	l := newLab(t)
	// Every loaded cell reads the same: 65 kPa at the first visit, and 95 at the second.
	for i, name := range []string{"first", "second"} {
		c := short("ann", name)
		c.Device, c.Start = simulate.BuiltinDevice("pedar-w"), time.Date(2025, 1, 1+i, 9, 0, 0, 0, time.UTC)
		l.record(c, func(r *udftest.Row) bool {
			for cell, v := range r.Values {
				if r.Values[cell] = 0; v > 20 {
					r.Values[cell] = 65 + 30*float64(i)
				}
			}
			return true
		})
	}
	_, section, _ := strings.Cut(l.text(report.Request{Subject: "ann"}), "Load from visit to visit")
	figures := strings.Split(section, "<figure")[1:4]
	// The colours are 15 kPa apart.
	for i, want := range []string{"4", "6", "7"} {
		got := ""
		for _, class := range regexp.MustCompile(`heat heat(\d)`).FindAllStringSubmatch(figures[i], -1) {
			got = max(got, class[1])
		}
		if got != want {
			t.Errorf("figure %d has colours up to %s, want %s", i, got, want)
		}
	}
	if row := l.page(report.Request{Recording: "second"}).Row("Heel"); !slices.Contains(row, "95 / 95") {
		t.Errorf("the heel's row is %q", row)
	}
}

func TestStandingAlone(t *testing.T) {
	l := newLab(t)
	c := short("ann", "stand")
	c.Duration, c.Device, c.Tags = 31*time.Second, simulate.BuiltinDevice("infotronic-8"), schema.Tags{"stance_width": "0.2", "task": "balance"}
	// The centre of pressure goes 10 mm to each side and back in 2 s.
	l.record(c, func(r *udftest.Row) bool {
		shift := map[string]float64{schema.Left: -0.1, schema.Right: 0.1}[r.Foot] * math.Sin(math.Pi*float64(r.Index)/100)
		copy(r.Values, slices.Repeat([]float64{40 * (1 + shift)}, len(r.Values)))
		return true
	})
	for _, request := range []report.Request{{Recording: "stand"}, {Subject: "ann"}} {
		page := l.page(request)
		has(t, page, "Standing balance", "stand balance")
		if !strings.Contains(page.Text(), "20.0") || strings.Contains(page.Text(), "was assumed") {
			t.Errorf("the page lacks a velocity of 20.0 mm/s, or assumes a width: %s", page.Text())
		}
	}
	must(t, archive.Subjects.Put(t.Context(), l.Archive, schema.Subject{ID: "ann", Numbers: map[string]float64{schema.Age: 71.5}}))
	has(t, l.page(report.Request{}), "Sway velocity", "20.0", "71.5")
}
