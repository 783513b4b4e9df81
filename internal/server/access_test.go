package server_test

import (
	"encoding/base64"
	"net/url"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/server"
)

const writeToken, readToken = "wr:ite-secret", "read-secret"

func withTokens(c *server.Config) { c.Tokens = server.Tokens{Write: writeToken, Read: readToken} }

func forms(token string) []string {
	return []string{
		"Token " + token, "bearer " + token, "Token anyone:" + token,
		"Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+token)),
	}
}

// Each address is refused before a socket is opened.
func TestListenRefusals(t *testing.T) {
	for _, c := range []struct {
		address string
		tokens  server.Tokens
		want    string
	}{
		{":0", server.Tokens{}, "without a token"},
		{"0.0.0.0:0", server.Tokens{}, "without a token"},
		{"[::]:0", server.Tokens{}, "without a token"},
		{"8086", server.Tokens{}, "give HOST:PORT"},
		{"127.0.0.1:0", server.Tokens{Write: "same", Read: "same"}, "must differ"},
	} {
		listener, err := server.Listen(c.address, c.tokens)
		if err == nil {
			listener.Close()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.address, err, c.want)
		}
	}
}

func TestTokens(t *testing.T) {
	l := newLab(t, withTokens)
	for _, form := range forms(writeToken) {
		l.write(step, "Authorization", form).want(204, "")
	}
	for _, form := range forms(readToken) {
		l.query("SELECT force FROM cop", "Authorization", form).want(200, "600")
		l.write(step, "Authorization", form).want(403, "may only read")
		l.send("POST", "/api/v2/write?bucket=gait", nil, "Authorization", form).want(403, `"code":"forbidden"`)
	}
	for _, form := range append(append(forms(""), forms(readToken+"x")...), "", readToken, "Digest "+readToken) {
		l.query("SHOW MEASUREMENTS", "Authorization", form).want(401, "authorization failed")
		l.write(step, "Authorization", form).want(401, "authorization failed")
	}
	l.send("GET", "/query?q=SHOW+DATABASES&u=anyone&p="+readToken, nil, "Host", "footfall:8086").want(200, "gait")
	l.send("GET", "/metrics", nil).want(401, "")
	l.send("GET", "/ping", nil).want(204, "")
	l.send("GET", "/health", nil).want(200, `"status":"pass"`)

	for _, change := range []string{
		"DELETE FROM insole", "DROP MEASUREMENT insole", "DROP SERIES FROM insole", "DROP DATABASE gait",
		"SELECT * INTO copy FROM insole", "SELECT cop() INTO copy FROM insole", "EXPLAIN ANALYZE SELECT * INTO copy FROM insole",
	} {
		l.query("SHOW DATABASES; "+change, "Authorization", "Token "+readToken).want(403, "may only read")
	}
	l.query("SELECT * FROM (SELECT * INTO copy FROM insole)", "Authorization", "Token "+readToken).want(200, "cannot have INTO")
	l.query("SELECT count(p1) FROM insole, copy", "Authorization", "Token "+readToken).
		want(200, `"series":[{"name":"insole","columns":["time","count"],"values":[[0,1]]}]`)
}

func TestReadTokenAloneLetsNobodyWrite(t *testing.T) {
	l := newLab(t, func(c *server.Config) { c.Tokens.Read = readToken })
	for _, form := range append(forms(""), "") {
		l.write(step, "Authorization", form).want(401, "")
	}
}

func TestWebPagesAreKeptOut(t *testing.T) {
	l := newLab(t)
	l.write(step).want(204, "")
	for _, headers := range [][]string{
		{"Host", "page.example:8086"}, {"Host", "localhost.page.example"}, {"Host", "127.0.0.1.page.example"},
		{"Origin", "https://page.example"}, {"Origin", "null"}, {"Origin", "http://localhost:3000"},
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
	} {
		l.query("DROP MEASUREMENT insole", headers...).want(403, "without a token")
		l.write(step, headers...).want(403, "without a token")
		l.send("OPTIONS", "/query", nil, headers...).want(403, "without a token")
	}
	drop := "/query?q=" + url.QueryEscape("DROP MEASUREMENT insole")
	l.send("GET", drop, nil).want(405, "use POST")
	for _, host := range []string{"localhost", "LOCALHOST:8086", "[::1]:8086", "127.0.0.1"} {
		l.query("SELECT p5 FROM insole", "Host", host).want(200, "200")
	}
	// Python's client sends every statement by GET, but with a header that no link can set.
	l.send("GET", drop, nil, "Authorization", forms("root")[3]).want(200, `{"statement_id":0}`)
	l.query("SELECT p5 FROM insole").want(200, `{"statement_id":0}`)
}

func TestOtherDatabasesAreOutOfReach(t *testing.T) {
	l := newLab(t)
	for _, target := range []string{"/write?db=other", "/write?db=gait&rp=other", "/api/v2/write?bucket=other", "/api/v2/write?bucket=gait/other"} {
		l.send("POST", target, strings.NewReader(step)).want(404, "not found")
	}
	l.send("GET", "/query?db=other&q=SELECT+*+FROM+insole", nil).want(200, "database not found: other")
	for _, statement := range []string{
		"SELECT * FROM other..m", "SELECT * FROM (SELECT * FROM other.autogen.m)", "SELECT * INTO other..m FROM insole",
		"SHOW MEASUREMENTS ON other", "SHOW TAG KEYS ON other", "SHOW TAG VALUES ON other WITH KEY = k", "SHOW FIELD KEYS ON other",
		"SHOW SERIES ON other", "SHOW RETENTION POLICIES ON other",
	} {
		l.query(statement).want(200, "database not found: other")
	}
}
