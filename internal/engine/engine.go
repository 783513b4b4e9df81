// Package engine executes InfluxQL. A SELECT that names a function is evaluated over the function's
// results; one that names none goes to the store as it is.
//
// A SELECT over functions goes one way through four stages, after which the files are named: bind ties each source to
// a view and checks the names, plan lists a view's chunks, read loads and cuts them, and evaluate works on their
// columns, or else hands their rows to InfluxDB. select.go runs the stages in turn.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/store"
)

const defaultChunkSize = 10000

// An Engine is safe for concurrent use.
type Engine struct {
	*compute.Writer
	// Origins, unless it is nil, gathers what the answers rest on.
	Origins *Origins
}

// Options are the settings of one request.
type Options struct {
	// Database and RetentionPolicy are those that the client named, if any. No others than the store's can be reached.
	Database, RetentionPolicy string
	// ReadOnly refuses the whole query if any statement could change something.
	ReadOnly bool
	// ChunkSize is the most rows in one result; 0 means 10,000.
	ChunkSize int
	// MaxRows fails a statement with a *LimitError once it has given more rows; 0 means no limit.
	MaxRows int
	// Blocks, if set, takes the rows of a statement that only selects, as columns. Its result then has no series.
	Blocks func(*results.Block) error
}

// ErrReadOnly is the refusal of Options.ReadOnly.
var ErrReadOnly = errors.New("this token may only read: the query has a statement that could change data")

// A LimitError says that a query is past a stated limit.
type LimitError struct{ Reason string }

func (e *LimitError) Error() string { return e.Reason }

// Execute runs the statements in turn, and emits their results as InfluxDB's executor does: each with one series
// (SHOW: all), Partial while more of the statement follows, warnings with the last. A statement's failure is a result
// with Err, which voids its earlier results; the later statements then fail with query.ErrNotExecuted.
// Execute itself fails only with ErrReadOnly, before anything runs, or with emit's error.
func (e *Engine) Execute(ctx context.Context, q *influxql.Query, opt Options, emit func(*query.Result) error) error {
	if opt.ReadOnly && slices.ContainsFunc(q.Statements, couldChange) {
		return ErrReadOnly
	}
	var failed bool
	for id, stmt := range q.Statements {
		x := &execution{Engine: e, opt: opt, emit: emit, held: &query.Result{StatementID: id}}
		err := query.ErrNotExecuted
		if !failed {
			err = x.run(ctx, stmt)
		}
		if x.emitErr != nil {
			return x.emitErr
		}
		for _, text := range append(x.warnings.List(), x.notes...) {
			x.held.Messages = append(x.held.Messages, &query.Message{Level: query.WarningLevel, Text: text})
		}
		if err != nil {
			x.held, failed = &query.Result{StatementID: id, Err: err}, true
		}
		if err := emit(x.held); err != nil {
			return err
		}
	}
	return nil
}

// couldChange is true of every statement that is not known to only read.
func couldChange(stmt influxql.Statement) bool {
	switch stmt := stmt.(type) {
	case *influxql.SelectStatement:
		return stmt.Target != nil
	case *influxql.ShowDatabasesStatement, *influxql.ShowRetentionPoliciesStatement, *influxql.ShowMeasurementsStatement,
		*influxql.ShowFieldKeysStatement, *influxql.ShowTagKeysStatement, *influxql.ShowTagValuesStatement,
		*influxql.ShowSeriesStatement:
		return false
	}
	return true
}

// An execution is one statement being run.
type execution struct {
	*Engine
	opt  Options
	emit func(*query.Result) error
	// held is the result that waits to learn whether it is the last.
	held     *query.Result
	emitErr  error
	rows     int
	warnings compute.Warnings
	// speed, if set, is the option of that name for each built-in function that has it.
	speed string
	// notes are warnings about the statement itself.
	notes  []string
	noting sync.Mutex
}

func (x *execution) run(ctx context.Context, stmt influxql.Statement) (err error) {
	defer func() {
		// InfluxDB's evaluator panics on some statements that its parser accepts.
		if r := recover(); r != nil {
			err = fmt.Errorf("%s cannot be evaluated: %v", stmt, r)
		}
	}()
	if err := x.confine(stmt); err != nil {
		return err
	}
	ctx, release, err := store.Budgeted(ctx, stmt, x.EmptyCache)
	if err != nil {
		return &LimitError{err.Error()}
	}
	defer release()
	defer func() {
		if errors.Is(err, context.Canceled) {
			err = cmp.Or(context.Cause(ctx), err)
		}
	}()
	unedited, err := x.Archive.Settle(ctx)
	if err != nil {
		return err
	}
	if err := x.unquoteNumbers(ctx, stmt); err != nil {
		return err
	}
	switch stmt := stmt.(type) {
	case *influxql.SelectStatement:
		if err := x.selectRows(ctx, stmt.Clone()); err != nil {
			return err
		}
		return unedited(ctx)
	case *influxql.DeleteSeriesStatement:
		return x.delete(ctx, stmt.Sources, stmt.Condition)
	case *influxql.DropSeriesStatement:
		if influxql.HasTimeExpr(stmt.Condition) {
			return errors.New("DROP SERIES doesn't support time in WHERE clause")
		}
		return x.delete(ctx, stmt.Sources, stmt.Condition)
	case *influxql.DropMeasurementStatement:
		return x.dropMeasurement(ctx, stmt.Name)
	case *influxql.CreateDatabaseStatement:
		// Clients send this before they write.
		if stmt.Name != store.Database || stmt.RetentionPolicyCreate {
			return fmt.Errorf("there is one database, %s, and it keeps everything", store.Database)
		}
		return nil
	}
	rows, err := x.show(ctx, stmt)
	if err != nil {
		return err
	}
	return x.send(rows...)
}

// note adds a warning about the statement, once.
func (x *execution) note(text string) {
	x.noting.Lock()
	defer x.noting.Unlock()
	if text != "" && !slices.Contains(x.notes, text) {
		x.notes = append(x.notes, text)
	}
}

// count holds the result to Options.MaxRows.
func (x *execution) count(rows int) error {
	if x.rows += rows; x.opt.MaxRows > 0 && x.rows > x.opt.MaxRows {
		return &LimitError{fmt.Sprintf("the result has more than %d rows: narrow the time range, aggregate, or add LIMIT", x.opt.MaxRows)}
	}
	return nil
}

// send passes on the series of one result.
func (x *execution) send(series ...*models.Row) error {
	for _, s := range series {
		if err := x.count(len(s.Values)); err != nil {
			return err
		}
	}
	if len(x.held.Series) > 0 {
		x.held.Partial = true
		if x.emitErr = x.emit(x.held); x.emitErr != nil {
			return x.emitErr
		}
	}
	x.held = &query.Result{StatementID: x.held.StatementID, Series: series}
	return nil
}

// confine refuses a statement that names another database or retention policy.
func (x *execution) confine(stmt influxql.Statement) error {
	if _, ok := stmt.(*influxql.ShowDatabasesStatement); ok {
		return nil
	}
	database := x.opt.Database
	if named, ok := stmt.(influxql.HasDefaultDatabase); ok {
		database = cmp.Or(named.DefaultDatabase(), database)
	}
	var err error
	check := func(database, policy string) {
		if database != "" && database != store.Database {
			err = query.ErrDatabaseNotFound(database)
		} else if policy != "" && policy != store.RetentionPolicy {
			err = fmt.Errorf("retention policy not found: %s", policy)
		}
	}
	sources := 0
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		if m, ok := n.(*influxql.Measurement); ok && m != nil {
			check(cmp.Or(m.Database, database), cmp.Or(m.RetentionPolicy, x.opt.RetentionPolicy))
			sources++
		}
	})
	if _, creates := stmt.(*influxql.CreateDatabaseStatement); sources == 0 && !creates {
		check(database, "")
	}
	return err
}
