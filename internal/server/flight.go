package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/results"
)

const (
	flightRoute = "/arrow.flight.protocol.FlightService/"
	// maxStatusRunes keeps an error within the 8 KB that gRPC's clients take as headers.
	maxStatusRunes = 2000
)

// A flightCall is what HTTP has settled about a call, before gRPC reads it.
type flightCall struct {
	held    right
	refusal error
}

type flightCallKey struct{}

// flight answers Arrow Flight as InfluxDB 3's clients use it, which is DoGet with a query in the ticket.
func (s *Server) flight() http.HandlerFunc {
	calls := grpc.NewServer(grpc.MaxRecvMsgSize(maxFormBytes), grpc.StreamInterceptor(s.admit))
	flight.RegisterFlightServiceServer(calls, &flightService{server: s})
	return func(w http.ResponseWriter, r *http.Request) {
		var call flightCall
		call.held, call.refusal = s.Tokens.authorize(r, mayRead)
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(silenceLimit)) // fails only on a closed connection
		calls.ServeHTTP(flightWriter{w, s.newClientWriter(w)}, r.WithContext(context.WithValue(r.Context(), flightCallKey{}, call)))
	}
}

// admit checks a call's token before its message is read, and gives its error a status.
func (s *Server) admit(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
	// This goroutine is gRPC's, which neither waits for it nor recovers it.
	if !s.handling.TryRLock() {
		return status.Error(codes.Unavailable, errStopping.Error())
	}
	defer s.handling.RUnlock()
	defer func() {
		if r := recover(); r != nil {
			s.Log.Printf("flight: %v", r)
			err = status.Error(codes.Internal, "the server failed; its log says why")
		}
	}()
	err = stream.Context().Value(flightCallKey{}).(flightCall).refusal
	if err == nil {
		err = handle(service, stream)
	}
	if _, isStatus := status.FromError(err); isStatus {
		return err
	}
	code := codes.InvalidArgument
	if _, past := errors.AsType[*engine.LimitError](err); past {
		code = codes.ResourceExhausted
	} else if errors.Is(err, engine.ErrReadOnly) {
		code = codes.PermissionDenied
	}
	return status.Error(cmp.Or(flightCodes[statusOf(err)], code), fmt.Sprintf("%.*s", maxStatusRunes, err))
}

var flightCodes = map[int]codes.Code{
	http.StatusUnauthorized:       codes.Unauthenticated,
	http.StatusForbidden:          codes.PermissionDenied,
	http.StatusTooManyRequests:    codes.ResourceExhausted,
	http.StatusServiceUnavailable: codes.Unavailable,
}

// A flightWriter holds gRPC's writes to the limits on a slow client.
type flightWriter struct {
	http.ResponseWriter
	client *clientWriter
}

func (w flightWriter) Write(p []byte) (int, error) { return w.client.Write(p) }

func (w flightWriter) Flush() { _ = w.client.send(w.client.control.Flush) } // a failure resets the stream, which ends the call

type flightService struct {
	flight.BaseFlightServer
	server *Server
}

// A ticket is a query as InfluxDB 3's clients write it.
type ticket struct {
	Database string          `json:"database"`
	Query    string          `json:"sql_query"`
	Language string          `json:"query_type"`
	Params   json.RawMessage `json:"params"`
}

var errSQL = errors.New(`Footfall does not speak SQL: send InfluxQL, as in query(…, language="influxql")`) //nolint:staticcheck // a name

func (f *flightService) DoGet(request *flight.Ticket, stream flight.FlightService_DoGetServer) error {
	var t ticket
	if err := json.Unmarshal(request.Ticket, &t); err != nil || t.Query == "" {
		return errors.New(`a ticket is JSON, such as {"database": "gait", "query_type": "influxql", "sql_query": "SELECT …"}`)
	} else if !strings.EqualFold(t.Language, "influxql") {
		return errSQL
	}
	release, err := f.server.takeTurn()
	if err != nil {
		return err
	}
	defer release()
	q, err := parseQuery(url.Values{"q": {t.Query}, "params": {string(t.Params)}})
	if err != nil {
		return err
	} else if len(q.Statements) > 1 {
		return errors.New("a Flight call gives one table, so send one statement at a time")
	}
	options := engine.Options{Database: t.Database, ReadOnly: stream.Context().Value(flightCallKey{}).(flightCall).held < mayWrite}
	encoder := results.Flight(stream)
	options.Blocks = results.BlocksOf(encoder)
	err = f.server.execute(stream.Context(), q, options, encoder.Encode)
	if err != nil {
		return err
	}
	return encoder.Close()
}

// GetFlightInfo is where a client of Flight SQL begins.
func (f *flightService) GetFlightInfo(context.Context, *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	return nil, status.Error(codes.Unimplemented, errSQL.Error())
}
