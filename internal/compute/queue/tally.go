package queue

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/internal/compute/backfill"
)

const mostWarnings = 20

// A tally counts each job of a run once, however many reports speak of it.
type tally struct {
	jobs     []backfill.Job
	progress func()
	closed   []bool
	// open is the number of jobs that are not closed.
	open   int
	groups map[needs]*group

	counts backfill.Summary
	// done holds the jobs that went well, and deleted says whether any job may have deleted rows.
	done    []backfill.Job
	deleted bool
	// failures holds one cause for each recording, or group that was given up.
	failures map[string]string
	warnings map[string]bool
}

// needs is what a worker must have to do a job.
type needs struct {
	function, model string
	version         int
}

// A group is the jobs with the same needs: if workers keep refusing some, they would refuse all.
type group struct {
	name string
	// refusedSince is the first refusal since one of its jobs was done, or zero.
	refusedSince time.Time
	// warned holds the workers whose refusal the user has been told of.
	warned map[string]bool
}

func needsOf(job backfill.Job) needs { return needs{job.Function, job.Model, job.Version} }

func newTally(jobs []backfill.Job, progress func()) *tally {
	t := &tally{
		jobs: jobs, progress: progress, closed: make([]bool, len(jobs)), open: len(jobs),
		groups: map[needs]*group{}, failures: map[string]string{}, warnings: map[string]bool{},
	}
	for _, job := range jobs {
		if t.groupOf(job) == nil {
			t.groups[needsOf(job)] = &group{name: strconv.Itoa(len(t.groups)), warned: map[string]bool{}}
		}
	}
	return t
}

func (t *tally) groupOf(job backfill.Job) *group { return t.groups[needsOf(job)] }

func (t *tally) close(index int) {
	t.closed[index] = true
	t.open--
	t.progress()
}

// count notes a job that was done.
func (t *tally) count(r report) {
	t.deleted = t.deleted || r.Deleted
	if t.closed[r.Index] {
		return
	}
	t.close(r.Index)
	job := t.jobs[r.Index]
	t.groupOf(job).refusedSince = time.Time{}
	t.counts.Add(backfill.Summary{Computed: r.Computed, Current: r.Current, Failed: r.Failed})
	if r.Failed == 0 {
		t.done = append(t.done, job)
	}
	for _, failure := range r.Failures {
		t.failures[job.Recording.Key()] = failure
	}
	for _, warning := range r.Warnings {
		t.warnings[warning] = true
	}
}

// giveUp counts the open jobs of a group as failed.
func (t *tally) giveUp(g *group, reason string) {
	for i, job := range t.jobs {
		if !t.closed[i] && t.groupOf(job) == g {
			t.close(i)
			t.counts.Failed++
			t.failures[g.name] = fmt.Sprintf("no worker would do the rest of %s; the last was %s", job.Function, reason)
		}
	}
}

func (t *tally) summary() backfill.Summary {
	s := t.counts
	s.Failures, s.Warnings = slices.Sorted(maps.Values(t.failures)), slices.Sorted(maps.Keys(t.warnings))
	if more := len(s.Warnings) - mostWarnings; more > 0 {
		s.Warnings = append(s.Warnings[:mostWarnings], fmt.Sprintf("and %d more warnings: see them in footfall_ledger", more))
	}
	return s
}
