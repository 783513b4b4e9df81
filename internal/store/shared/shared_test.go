package shared

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/store/storetest"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

const holdVariable = "FOOTFALL_TEST_HOLD"

// TestMain doubles as a process that holds a folder until it is killed.
func TestMain(m *testing.M) {
	if dir := os.Getenv(holdVariable); dir != "" {
		_, err := Open(context.Background(), dir)
		fmt.Println(err)
		time.Sleep(time.Hour)
	}
	os.Exit(m.Run())
}

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(t.Context(), dir)
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, s.Close()) })
	return s
}

// startHolder returns a function that ends the holding process as kill -9 does.
func startHolder(t *testing.T, dir string) (kill func()) {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), holdVariable+"="+dir)
	testenv.EndWithTest(cmd)
	stdout, err := cmd.StdoutPipe()
	testenv.Must(t, err)
	testenv.Must(t, cmd.Start())
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	t.Cleanup(kill)
	if line, _ := bufio.NewReader(stdout).ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the holder said %q", line)
	}
	return kill
}

// counting returns rows whose value is their time, and whose text is long enough to outrun a socket's buffers.
func counting(writer string, start, n, textBytes int) []schema.Batch {
	times, texts := make([]int64, n), make([]string, n)
	for i := range times {
		times[i], texts[i] = int64(start+i), strings.Repeat("x", textBytes)
	}
	return []schema.Batch{schema.NewBatch("m", schema.Tags{"writer": writer}, times, schema.Ints("n", times, nil), schema.Strings("s", texts))}
}

func TestGuestConforms(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storetest.Opener {
		dir := t.TempDir()
		open(t, dir)
		return func() (store.Store, error) { return Open(t.Context(), dir) }
	})
}

func TestGuestsOutliveAKilledHolder(t *testing.T) {
	const guests, writes = 3, 30
	dir := t.TempDir()
	kill := startHolder(t, dir)
	var group errgroup.Group
	for g := range guests {
		s := open(t, dir)
		group.Go(func() error {
			for i := range writes {
				if g == 0 && i == writes/3 {
					kill()
				}
				if err := s.Write(t.Context(), counting(fmt.Sprint(g), 10*i, 10, 0)); err != nil {
					return err
				}
			}
			// Whoever took over leaves too, while others may still write.
			return s.Close()
		})
	}
	testenv.Must(t, group.Wait())
	batches, err := open(t, dir).Read(t.Context(), store.All("m", nil))
	testenv.Must(t, err)
	rows := 0
	for _, b := range batches {
		rows += b.Len()
	}
	if rows != guests*writes*10 {
		t.Errorf("%d rows are left of %d", rows, guests*writes*10)
	}
}

func TestSelectGoesOnWhenTheHolderLeaves(t *testing.T) {
	const rows = 3000
	for _, rowsChange := range []bool{false, true} {
		dir := t.TempDir()
		holder, guest := open(t, dir), open(t, dir)
		testenv.Must(t, holder.Write(t.Context(), counting("a", 0, rows, 8000)))
		var next int64
		stmt := influxql.MustParseStatement("SELECT n, s FROM m").(*influxql.SelectStatement)
		err := guest.Select(t.Context(), stmt, 10, func(row *models.Row) error {
			if next == 50 {
				if rowsChange {
					testenv.Must(t, holder.Write(t.Context(), counting("a", 3, 1, 1)))
				}
				testenv.Must(t, holder.Close())
			}
			for _, values := range row.Values {
				if values[1] != next {
					return fmt.Errorf("got row %v, want %d", values[1], next)
				}
				next++
			}
			return nil
		})
		if rowsChange && !errors.Is(err, errRowsChanged) || !rowsChange && (err != nil || next != rows) {
			t.Errorf("rows change: %v; got %d rows and %v", rowsChange, next, err)
		}
	}
}

func TestOnlyReadersOfTheFolderGetIn(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	info, err := os.Stat(filepath.Join(dir, cardFile))
	testenv.Must(t, err)
	if info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the card has mode %v", info.Mode())
	}
	holder, err := readCard(dir)
	testenv.Must(t, err)
	response, err := http.Post("http://"+holder.Address+"/measurements", "", nil)
	testenv.Must(t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusForbidden || !strings.HasPrefix(holder.Address, "127.0.0.1:") {
		t.Errorf("%s answered %s without the secret", holder.Address, response.Status)
	}
}

func TestAStaleCardGivesNothingAway(t *testing.T) {
	stranger := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet || strings.Contains(fmt.Sprint(r.Header), "the secret") {
			t.Errorf("another program got %s %v", r.Method, r.Header)
		}
	}))
	defer stranger.Close()
	dir := t.TempDir()
	starting, err := embedded.Open(dir)
	testenv.Must(t, err)
	testenv.Must(t, card{protocol, 1, stranger.Listener.Addr().String(), "the secret"}.write(dir))
	time.AfterFunc(50*time.Millisecond, func() { starting.Close() })
	testenv.Must(t, open(t, dir).Write(t.Context(), counting("a", 0, 1, 0)))
}

func TestAHolderOfAnotherVersionIsNamed(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	holder, err := readCard(dir)
	testenv.Must(t, err)
	holder.Protocol++
	testenv.Must(t, holder.write(dir))
	if _, err := Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "another version of footfall") {
		t.Errorf("got %v", err)
	}
}
