package compute

import (
	"encoding/json"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/cespare/xxhash/v2"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Checksums has one for each column that holds a value, sorted by name. In JSON it is an object.
type Checksums []checksum

type checksum struct {
	column string
	sum    Hash
}

// MarshalJSON implements json.Marshaler.
func (all Checksums) MarshalJSON() ([]byte, error) {
	byName := map[string]Hash{}
	for _, c := range all {
		byName[c.column] = c.sum
	}
	return json.Marshal(byName)
}

// UnmarshalJSON reads what MarshalJSON writes, in which no name needs an escape. A map would take three times as long,
// and a new process reads one for each chunk.
func (all *Checksums) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), "{}")
	*all = make(Checksums, 0, strings.Count(text, ":"))
	for text != "" {
		var pair string
		pair, text, _ = strings.Cut(text, ",")
		column, digits, _ := strings.Cut(pair, ":")
		sum, err := strconv.ParseUint(strings.Trim(digits, `"`), 16, 64)
		if err != nil {
			return err
		}
		*all = append(*all, checksum{strings.Trim(column, `"`), Hash(sum)})
	}
	return nil
}

// checksums returns for each column that holds a value the sum of a hash of each value's series, time and bits.
// It is the same however the rows are split or padded with nulls. It is part of the ledger's format.
func checksums(batches []schema.Batch) (all Checksums) {
	sums := map[string]Hash{}
	for _, b := range batches {
		series, times := b.Measurement+"\x00"+b.Tags.Key(), b.Times()
		for _, c := range b.Columns() {
			if c.Values.NullN() < c.Values.Len() {
				sums[c.Name] += columnSum(xxhash.Sum64String(series+c.Name), times, c)
			}
		}
	}
	for _, column := range slices.Sorted(maps.Keys(sums)) {
		all = append(all, checksum{column, sums[column]})
	}
	return all
}

func columnSum(seed uint64, times []int64, c schema.Column) (sum Hash) {
	for from, to := range store.ValidRuns(c.Values) {
		switch a := c.Values.(type) {
		case *array.Float64:
			sum += floatSum(seed, times[from:to], a.Float64Values()[from:to])
		case *array.Int64:
			for i := from; i < to; i++ {
				sum += mix(seed, times[i], uint64(a.Value(i)))
			}
		case *array.String:
			// Text comes in long runs of one value.
			text, hash := "", xxhash.Sum64String("")
			for i := from; i < to; i++ {
				if next := a.Value(i); next != text {
					text, hash = next, xxhash.Sum64String(next)
				}
				sum += mix(seed, times[i], hash)
			}
		default:
			for i := from; i < to; i++ {
				sum += mix(seed, times[i], xxhash.Sum64String(a.ValueStr(i)))
			}
		}
	}
	return sum
}

func floatSum(seed uint64, times []int64, values []float64) (sum Hash) {
	for i, v := range values[:len(times)] {
		sum += mix(seed, times[i], floatBits(v))
	}
	return sum
}

// floatBits gives both zeros the same bits, since line protocol need not keep them apart.
func floatBits(v float64) uint64 {
	b := math.Float64bits(v)
	if b<<1 == 0 { // on the bits, which needs no jump
		b = 0
	}
	return b
}

func mix(seed uint64, t int64, value uint64) Hash {
	high, low := bits.Mul64(uint64(t)^seed, value^0x9e3779b97f4a7c15)
	return Hash(high ^ low)
}

func totalChecksum(batches []schema.Batch) (total Hash) {
	for _, c := range checksums(batches) {
		total += c.sum
	}
	return total
}
