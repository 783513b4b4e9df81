//go:build peers

package peers

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/schema"
)

var (
	liveFor     = flag.Duration("live", 5*time.Minute, "how long the live load lasts")
	liveWearers = flag.Int("wearers", 200, "how many wearers the live load has")
)

const (
	liveDevice, liveCells, liveRate = "moticon-16", 16, 100
	liveFollow                      = "strides,cop_wl"
	dashboards                      = 10
)

// panels each show the last minute of one recording.
var panels = []string{
	"SELECT mean(force), mean(ap) FROM cop WHERE recording = '%s' AND time > now() - 1m GROUP BY time(100ms), foot",
	"SELECT stride_time FROM strides WHERE recording = '%s' AND time > now() - 1m GROUP BY foot",
	"SELECT mean(walking) FROM cop_wl WHERE recording = '%s' AND time > now() - 1m GROUP BY time(1s)",
}

// TestLiveLoad has each simulated wearer post a second of line protocol every second, and each dashboard ask for
// one panel a second. The clients share the machine with the server.
func TestLiveLoad(t *testing.T) {
	data := embedded(t)
	s := data.serve(t, "--follow", liveFollow)
	walks := liveWalks(t)
	seconds, began := int(liveFor.Seconds()), time.Now()
	var writes, reads timings
	var clients sync.WaitGroup
	for wearer := range *liveWearers {
		first := began.Add(time.Second * time.Duration(wearer) / time.Duration(*liveWearers))
		clients.Go(func() {
			writes.everySecond(t, first, 0, seconds, func(second int) error {
				_, err := s.request("/write?db=gait", walks[wearer%len(walks)].lines(wearer, second, first))
				return err
			})
		})
	}
	// A panel is timed once it has its whole minute, or for the second half of a short run.
	from := min(60, seconds/2)
	for client := range dashboards {
		random := rand.New(rand.NewPCG(1, uint64(client)))
		clients.Go(func() {
			reads.everySecond(t, began.Add(time.Second*time.Duration(client)/dashboards), from, seconds, func(second int) error {
				return s.panel(fmt.Sprintf(panels[(client+second)%len(panels)], "r"+strconv.Itoa(random.IntN(*liveWearers))))
			})
		})
	}
	var resident, own []float64
	clients.Go(func() {
		new(timings).everySecond(t, began, 0, seconds, func(int) error {
			used, mapped, err := s.memory()
			resident, own = append(resident, used/1e6), append(own, (used-mapped)/1e6)
			return err
		})
	})
	clients.Wait()
	metrics, err := s.metrics()
	must(t, err)
	s.stop()

	sent, stored := *liveWearers*seconds*liveRate*2*liveCells, 0
	for _, count := range data.rows(t, "SELECT count(*) FROM insole")[0][2:] {
		n, err := strconv.Atoi(count)
		must(t, err)
		stored += n
	}
	if stored != sent {
		t.Errorf("%d values were sent, and %d are stored", sent, stored)
	}
	figure(t, fmt.Sprintf("live load: %d simulated wearers, %d cells a foot at %d Hz, for %v, following %s", *liveWearers, liveCells, liveRate, *liveFor, liveFollow),
		"%d of %d values stored, in %.0f commits; the server, without its plugin, used %.2f cores", stored, sent,
		metrics["footfall_commits_total"], metrics["process_cpu_seconds_total"]/liveFor.Seconds())
	figure(t, "the same: a write, from when it was due", "%s", writes.summary())
	figure(t, "the same: a one-minute panel, for ten dashboards (target: 200 ms at the 95th percentile)", "%s", reads.summary())
	figure(t, "the same: peak memory of server and plugin in each fifth of the run",
		"%s MB; with the mapped pages of files, %s MB", peaksByFifth(own), peaksByFifth(resident))
}

func peaksByFifth(samples []float64) string {
	var peaks []string
	for fifth := range slices.Chunk(samples, max(1, (len(samples)+4)/5)) {
		peaks = append(peaks, fmt.Sprintf("%.0f", slices.Max(fifth)))
	}
	return strings.Join(peaks, ", ")
}

// A liveWalk holds the fields of each sample of the left and the right foot, as line protocol. It is played in a loop.
type liveWalk [2][]string

func liveWalks(t *testing.T) []liveWalk {
	walks := make([]liveWalk, 8)
	for i := range walks {
		recording, err := simulate.New(simulate.Config{
			Walker: simulate.NewWalker(simulate.Old, "w", uint64(i)), Seed: uint64(i), Duration: time.Minute, Rate: liveRate,
			Protocol: simulate.Continuous, Device: simulate.BuiltinDevice(liveDevice),
		})
		must(t, err)
		for foot, b := range recording.All()[:2] {
			for row := 5 * liveRate; row < b.Len(); row++ { // after the standing at the start
				var fields []string
				for _, c := range b.Columns() {
					fields = append(fields, fmt.Sprintf("%s=%.2f", c.Name, b.Floats(c.Name)[row]))
				}
				walks[i][foot] = append(walks[i][foot], strings.Join(fields, ","))
			}
		}
	}
	return walks
}

// lines returns the samples of the second that ends at first plus that many seconds.
func (w liveWalk) lines(wearer, second int, first time.Time) []byte {
	text := make([]byte, 0, 64<<10)
	for foot, name := range []string{schema.Left, schema.Right} {
		key := fmt.Sprintf("insole,device=%s,foot=%s,insole_size=7,recording=r%d,subject=s%d ", liveDevice, name, wearer, wearer)
		for row := second * liveRate; row < (second+1)*liveRate; row++ {
			text = append(append(append(text, key...), w[foot][row%len(w[foot])]...), ' ')
			text = append(strconv.AppendInt(text, first.UnixNano()+int64(row-liveRate)*int64(time.Second/liveRate), 10), '\n')
		}
	}
	return text
}

// panel asks as Grafana does, and wants rows.
func (s *served) panel(query string) error {
	reply, err := s.request("/query?db=gait&epoch=ms&q="+url.QueryEscape(query), nil)
	if err == nil && (!json.Valid(reply) || !bytes.Contains(reply, []byte(`"values"`)) || bytes.Contains(reply, []byte(`"error"`))) {
		err = fmt.Errorf("%s: %.300s", query, reply)
	}
	return err
}

type timings struct {
	mu    sync.Mutex
	taken []time.Duration
}

// everySecond times each call from when it was due, so that a client that falls behind shows.
func (m *timings) everySecond(t *testing.T, first time.Time, from, to int, call func(second int) error) {
	for second := from; second < to && !t.Failed(); second++ {
		due := first.Add(time.Duration(second) * time.Second)
		time.Sleep(time.Until(due))
		if err := call(second); err != nil {
			t.Error(err)
		}
		m.mu.Lock()
		m.taken = append(m.taken, time.Since(due))
		m.mu.Unlock()
	}
}

func (m *timings) summary() string {
	if len(m.taken) == 0 {
		return "none was timed"
	}
	slices.Sort(m.taken)
	at := func(percent int) time.Duration { return brief(m.taken[(len(m.taken)-1)*percent/100]) }
	return fmt.Sprintf("median %v, 95th percentile %v, longest %v", at(50), at(95), at(100))
}
