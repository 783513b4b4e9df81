// Package report draws every picture: self-contained HTML pages about a recording, a person, a cohort or a model, and
// the plot of a calibration. Its numbers are the measures of package study, and its curves come from functions' chunks.
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/schema"
)

// A Request says what a page is about: a Recording if one is named, else a Subject, else everyone.
type Request struct {
	Subject, Recording string
	// Where is an InfluxQL condition that narrows the recordings and the time.
	Where string
	// By is the tag that groups the people of a cohort page. It defaults to cohort.
	By string
	// Note is shown under the title.
	Note string
	// Zone is that of the dates shown. It defaults to UTC.
	Zone *time.Location
	// Warn, if set, is given each warning that the page shows.
	Warn func(string)
}

// Make returns the page.
func Make(ctx context.Context, e *engine.Engine, request Request) ([]byte, error) {
	if request.By != "" && request.Subject+request.Recording != "" {
		return nil, errors.New("--by groups the people of a cohort, so it cannot go with --subject or --recording")
	}
	s, err := newSource(ctx, e, request)
	if err != nil {
		return nil, err
	}
	excluded, err := s.exclusions(ctx, request)
	if err != nil {
		return nil, err
	}
	recordings, err := s.pick(ctx, request, len(excluded) > 0)
	if err != nil {
		return nil, err
	}
	var p *page
	switch {
	case request.Recording != "":
		p, err = s.recordingPage(ctx, recordings[0])
	case request.Subject != "":
		p, err = s.personPage(ctx, recordings)
	default:
		p, err = s.cohortPage(ctx, recordings, cmp.Or(request.By, schema.Cohort))
	}
	if err != nil {
		return nil, err
	}
	if len(excluded) > 0 {
		p.Facts = append(p.Facts, fact{"Exclusions", strconv.Itoa(len(excluded))})
		p.Sections = append(p.Sections, excludedSection(excluded))
	}
	if request.Where != "" {
		p.Facts = append(p.Facts, fact{"Selection", request.Where})
	}
	p.Note, p.Made = request.Note, time.Now().In(s.zone).Format(dateLayout)
	p.Warnings, p.Functions = append(p.Warnings, s.warningList(recordings)...), s.functionList()
	if request.Warn != nil {
		for _, warning := range p.Warnings {
			request.Warn(warning)
		}
	}
	return p.html()
}

// pick returns the recordings that a request is about: at least one, and only one if it names a recording.
func (s *source) pick(ctx context.Context, request Request, hasExclusions bool) ([]archive.Recording, error) {
	all, err := s.catalog.Recordings(ctx, schema.Insole, s.where)
	if err != nil {
		return nil, err
	}
	named := schema.Tags{schema.TagSubject: request.Subject, schema.TagRecording: request.Recording}.With(nil)
	picked := slices.DeleteFunc(all, func(r archive.Recording) bool { return !r.Tags.Matches(named) })
	if picked, err = s.withSamples(ctx, picked, named); err != nil {
		return nil, err
	}
	picked = s.catalog.Ready(picked, func(r archive.Recording, reason string) {
		s.waiting = append(s.waiting, r)
		s.leaveOut(&compute.Failure{Recording: r, Err: errors.New(reason)})
	})
	if len(named) > 0 { // only a cohort's groups can tell a recording's periods apart
		picked = archive.Rejoin(picked)
	}
	switch {
	case len(picked) == 0 && hasExclusions:
		return nil, fmt.Errorf("every insole recording%s is excluded; `footfall exclude --list` says why", describe(request))
	case len(picked) == 0:
		return nil, fmt.Errorf("there is no insole recording%s; `footfall query 'SHOW SERIES FROM insole'` lists what is stored", describe(request))
	case len(picked) > 1 && request.Recording != "":
		var choices []string
		for _, r := range picked[:min(len(picked), 5)] {
			choices = append(choices, describeTags(r.Tags.With(schema.Tags{schema.TagRecording: ""})))
		}
		return nil, fmt.Errorf("%d recordings are named %q (%s): pick one with --subject or --where",
			len(picked), request.Recording, strings.Join(choices, "; "))
	}
	return picked, nil
}

func describe(request Request) (text string) {
	if request.Recording != "" {
		text += fmt.Sprintf(" named %q", request.Recording)
	}
	if request.Subject != "" {
		text += fmt.Sprintf(" of subject %q", request.Subject)
	}
	if request.Where != "" {
		text += " where " + request.Where
	}
	return text
}

func describeTags(tags schema.Tags) string {
	var pairs []string
	for key, value := range tags {
		pairs = append(pairs, fmt.Sprintf("%s=%q", key, value))
	}
	slices.Sort(pairs)
	return strings.Join(pairs, " ")
}
