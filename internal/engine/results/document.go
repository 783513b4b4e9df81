package results

import (
	"maps"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
)

// A syntax writes InfluxDB's reply document piece by piece.
type syntax interface {
	beginStatement(id int)
	beginSeries(*models.Row)
	values([][]any) error
	endSeries(partial bool)
	// retract takes back the statement's series, as far as they have not been sent.
	retract()
	endStatement(*query.Result)
	// endDocument sends what is left, and starts afresh.
	endDocument() error
}

// A document joins the results of one statement, and the rows of one series, as InfluxDB's handler does.
type document struct {
	syntax  syntax
	chunked bool
	// statement and series are the open ones, without their contents.
	statement *query.Result
	series    *models.Row
}

func (d *document) Encode(r *query.Result) error {
	if d.statement != nil && d.statement.StatementID != r.StatementID {
		d.endStatement()
	}
	if d.statement == nil {
		d.statement = &query.Result{StatementID: r.StatementID}
		d.syntax.beginStatement(r.StatementID)
	}
	d.statement.Messages = append(d.statement.Messages, r.Messages...)
	d.statement.Partial = r.Partial
	err := d.addRows(r.Series)
	if d.statement.Err = r.Err; err != nil {
		d.statement.Err, d.statement.Partial = err, false
	}
	if d.chunked {
		d.endStatement()
		if err := d.syntax.endDocument(); err != nil {
			return err
		}
	}
	return err
}

func (d *document) addRows(rows models.Rows) error {
	for i, row := range rows {
		continues := i == 0 && d.series != nil && d.series.Name == row.Name &&
			maps.Equal(d.series.Tags, row.Tags) && slices.Equal(d.series.Columns, row.Columns)
		if !continues {
			d.endSeries()
			d.syntax.beginSeries(row)
		}
		d.series = head(row)
		if err := d.syntax.values(row.Values); err != nil {
			return err
		}
	}
	return nil
}

func (d *document) endSeries() {
	if d.series != nil {
		d.syntax.endSeries(d.series.Partial)
		d.series = nil
	}
}

func (d *document) endStatement() {
	d.endSeries()
	if d.statement.Err != nil {
		d.syntax.retract()
	}
	d.syntax.endStatement(d.statement)
	d.statement = nil
}

func (d *document) Close() error {
	if d.chunked {
		return nil
	}
	if d.statement != nil {
		d.endStatement()
	}
	return d.syntax.endDocument()
}
