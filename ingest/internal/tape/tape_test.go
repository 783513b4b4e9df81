package tape

import (
	"math/rand/v2"
	"path/filepath"
	"testing"
)

func filled(rows int) *Tape {
	t := &Tape{}
	for i := range rows {
		t.Append([]float64{float64(i), -float64(i), 7})
	}
	return t
}

func TestRowsComeBackInAnyOrderFromBoundedMemory(t *testing.T) {
	for _, rows := range []int{1, windowValues / 3, windowValues/3 + 1, windowValues/3 + 2, 3 * windowValues} {
		tape, random := filled(rows), rand.New(rand.NewPCG(1, 2))
		for n := range rows + 40 {
			i := n
			if n >= rows {
				i = random.IntN(rows)
			}
			if row := tape.Row(i); row[0] != float64(i) || row[1] != -float64(i) || len(row) != 3 {
				t.Fatalf("row %d of %d is %v", i, rows, row)
			}
		}
		if cap(tape.window) > 2*windowValues || tape.Err() != nil || tape.Len() != rows {
			t.Errorf("%d rows: %d values in memory, error %v", tape.Len(), cap(tape.window), tape.Err())
		}
		tape.Close()
	}
}

func TestFailureOfTheTemporaryFileIsKept(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	tape := filled(windowValues)
	defer tape.Close()
	if tape.Row(0); tape.Err() == nil {
		t.Error("there is no error")
	}
}
