package results

import (
	"encoding/binary"
	"io"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/tinylib/msgp/msgp"
)

// MessagePack writes InfluxDB's binary twin of JSON, which Python's client asks for and which keeps 1.0 a float.
// A document is held in memory until it ends, because each list starts with its length.
func MessagePack(w io.Writer, o Options) Encoder {
	return &document{syntax: &packSyntax{w: w, options: o}, chunked: o.Chunked}
}

// The markers of an array and of a map whose lengths take four bytes.
const array32, map32 = 0xdd, 0xdf

type packSyntax struct {
	w       io.Writer
	options Options
	out     []byte
	// These are the places in out of the lengths of the open arrays and maps.
	results, statement, seriesList, series, rows int
}

// open starts an empty array or map, and returns the place of its length.
func (p *packSyntax) open(marker byte) int {
	p.out = append(p.out, marker, 0, 0, 0, 0)
	return len(p.out) - 4
}

func (p *packSyntax) grow(at, by int) {
	binary.BigEndian.PutUint32(p.out[at:], binary.BigEndian.Uint32(p.out[at:])+uint32(by))
}

func (p *packSyntax) key(mapAt int, key string) {
	p.grow(mapAt, 1)
	p.out = msgp.AppendString(p.out, key)
}

func (p *packSyntax) beginDocument() {
	if len(p.out) == 0 {
		p.key(p.open(map32), "results")
		p.results = p.open(array32)
	}
}

func (p *packSyntax) beginStatement(id int) {
	p.beginDocument()
	p.grow(p.results, 1)
	p.statement = p.open(map32)
	p.key(p.statement, "statement_id")
	p.out = msgp.AppendInt(p.out, id)
	p.key(p.statement, "series")
	p.seriesList = p.open(array32)
}

func (p *packSyntax) beginSeries(row *models.Row) {
	p.grow(p.seriesList, 1)
	p.series = p.open(map32)
	if row.Name != "" {
		p.key(p.series, "name")
		p.out = msgp.AppendString(p.out, row.Name)
	}
	if len(row.Tags) > 0 {
		p.key(p.series, "tags")
		p.out = msgp.AppendMapStrStr(p.out, row.Tags)
	}
	p.key(p.series, "columns")
	p.grow(p.open(array32), len(row.Columns))
	for _, name := range row.Columns {
		p.out = msgp.AppendString(p.out, name)
	}
	p.key(p.series, "values")
	p.rows = p.open(array32)
}

func (p *packSyntax) values(rows [][]any) (err error) {
	p.grow(p.rows, len(rows))
	for _, values := range rows {
		p.out = msgp.AppendArrayHeader(p.out, uint32(len(values)))
		for _, value := range values {
			value = p.options.plain(value)
			if t, ok := value.(time.Time); ok {
				p.out = msgp.AppendTime(p.out, t)
			} else if p.out, err = msgp.AppendIntf(p.out, value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *packSyntax) endSeries(partial bool) {
	if partial {
		p.key(p.series, "partial")
		p.out = msgp.AppendBool(p.out, true)
	}
}

func (p *packSyntax) retract() {
	p.out = p.out[:p.seriesList+4]
	clear(p.out[p.seriesList:])
}

func (p *packSyntax) endStatement(r *query.Result) {
	if len(r.Messages) > 0 {
		p.key(p.statement, "messages")
		p.grow(p.open(array32), len(r.Messages))
		for _, m := range r.Messages {
			p.out = msgp.AppendMapStrStr(p.out, map[string]string{"level": m.Level, "text": m.Text})
		}
	}
	if r.Partial {
		p.key(p.statement, "partial")
		p.out = msgp.AppendBool(p.out, true)
	}
	if r.Err != nil {
		p.key(p.statement, "error")
		p.out = msgp.AppendString(p.out, r.Err.Error())
	}
}

func (p *packSyntax) endDocument() error {
	p.beginDocument()
	_, err := p.w.Write(p.out)
	p.out = p.out[:0]
	return err
}
