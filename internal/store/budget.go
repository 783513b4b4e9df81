package store

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/influxdata/influxql"
)

// QueryMemory is how many bytes this process may hold while it runs statements. Zero means any number.
var QueryMemory atomic.Int64

// mostRowsAsked bounds the arguments for which InfluxDB sets memory aside before it has seen a row.
var mostRowsAsked = map[string]int64{
	"top": 1e5, "bottom": 1e5, "sample": 1e5, "holt_winters": 1e5, "holt_winters_with_fit": 1e5,
	"moving_average": 1e6, "chande_momentum_oscillator": 1e6, "kaufmans_efficiency_ratio": 1e6, "kaufmans_adaptive_moving_average": 1e6,
}

// holdsRows lists the other calls that keep all rows of a window.
var holdsRows = []string{"median", "mode", "percentile", "distinct", "stddev", "robust_cv"}

// A claim is a statement that is running. Go cannot tell whose the memory is, so the likeliest is stopped first.
type claim struct {
	greedy bool
	// relieve gives up memory that is only kept for speed, and reports whether there was any.
	relieve func() bool
	stop    context.CancelCauseFunc
	done    chan struct{}
}

var budget struct {
	sync.Mutex
	// claims is oldest first.
	claims   []*claim
	watching bool
}

// Budgeted returns a context that is cancelled if the statement takes the process past QueryMemory, until release.
// Before that, relieve is asked to empty any cache.
func Budgeted(ctx context.Context, stmt influxql.Statement, relieve func() bool) (within context.Context, release func(), err error) {
	c := &claim{relieve: relieve, done: make(chan struct{})}
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		if selected, isSelect := n.(*influxql.SelectStatement); isSelect {
			err = cmp.Or(err, checkForecast(selected))
		} else if call, isCall := n.(*influxql.Call); isCall {
			most, bounded := mostRowsAsked[call.Name]
			c.greedy = c.greedy || bounded || slices.Contains(holdsRows, call.Name)
			for _, arg := range call.Args {
				if rows, isCount := influxql.Reduce(arg, nil).(*influxql.IntegerLiteral); bounded && isCount && rows.Val > most {
					err = fmt.Errorf("%s() asks for %d rows, and the limit is %d", call.Name, rows.Val, most)
				}
			}
		}
	})
	if err != nil || QueryMemory.Load() == 0 {
		return ctx, func() {}, err
	}
	ctx, c.stop = context.WithCancelCause(ctx)
	budget.Lock()
	defer budget.Unlock()
	if budget.claims = append(budget.claims, c); !budget.watching {
		budget.watching = true
		go watchMemory()
	}
	return ctx, func() {
		c.stop(nil)
		close(c.done)
		budget.Lock()
		defer budget.Unlock()
		budget.claims = slices.DeleteFunc(budget.claims, func(other *claim) bool { return other == c })
	}, nil
}

// checkForecast bounds the filled windows that holt_winters fits, since nothing can interrupt that.
func checkForecast(stmt *influxql.SelectStatement) error {
	forecasts := false
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		call, isCall := n.(*influxql.Call)
		forecasts = forecasts || isCall && strings.HasPrefix(call.Name, "holt_winters")
	})
	if !forecasts || stmt.Fill == influxql.NoFill || stmt.Fill == influxql.NullFill {
		return nil
	}
	// The evaluator reports a bad interval or condition.
	interval, _ := stmt.Clone().GroupByInterval()
	_, times, _ := influxql.ConditionExpr(stmt.Condition, &influxql.NowValuer{Now: time.Now(), Location: stmt.Location})
	length := cmp.Or(times.Max, time.Now()).Sub(cmp.Or(times.Min, time.Unix(0, 0)))
	if most := mostRowsAsked["holt_winters"]; interval > 0 && int64(length/interval) > most {
		return fmt.Errorf("holt_winters() would fit over %d filled windows: narrow the time range, or use fill(none)", most)
	}
	return nil
}

func heapBytes(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// watchMemory runs while any statement does.
func watchMemory() {
	for live := int64(0); ; time.Sleep(10 * time.Millisecond) {
		budget.Lock()
		claims := slices.Clone(budget.claims)
		budget.watching = len(claims) > 0
		budget.Unlock()
		limit := QueryMemory.Load()
		if len(claims) == 0 {
			return
		} else if limit == 0 || heapBytes("/memory/classes/heap/objects:bytes") < max(limit, live+limit/8) {
			continue
		}
		runtime.GC()
		if live = heapBytes("/gc/heap/live:bytes"); live < limit {
			continue
		}
		if slices.ContainsFunc(claims, func(c *claim) bool { return c.relieve != nil && c.relieve() }) {
			runtime.GC()
			if live = heapBytes("/gc/heap/live:bytes"); live < limit {
				continue
			}
		}
		suspect := claims[max(0, slices.IndexFunc(claims, func(c *claim) bool { return c.greedy }))]
		suspect.stop(fmt.Errorf("the query needs more than the memory budget of %d MB: narrow the time range, "+
			"group by time or tags, or raise --query-memory", limit>>20))
		// The next is stopped only if this one's end does not help, or memory goes on growing meanwhile.
		for waiting := true; waiting; {
			select {
			case <-suspect.done:
				waiting = false
			case <-time.After(10 * time.Millisecond):
				waiting = heapBytes("/memory/classes/heap/objects:bytes") < live+limit/4
			}
		}
		budget.Lock()
		budget.claims = slices.DeleteFunc(budget.claims, func(other *claim) bool { return other == suspect })
		budget.Unlock()
		live = 0
	}
}
