package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
)

// A right is what a route needs, or a request has.
type right int

const (
	anyone right = iota
	mayRead
	mayWrite
)

// Tokens are the secrets that clients show. With neither, any program on this machine may read and write.
type Tokens struct{ Write, Read string }

func (t Tokens) none() bool { return t == Tokens{} }

// Listen opens a TCP address. Without a token it must be a loopback one.
func Listen(address string, tokens Tokens) (net.Listener, error) {
	if tokens.Read != "" && tokens.Read == tokens.Write {
		return nil, errors.New("FOOTFALL_READ_TOKEN must differ from FOOTFALL_TOKEN, or its holders could write")
	}
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q; give HOST:PORT: %w", address, err)
	}
	if tokens.none() && !resolved.IP.IsLoopback() {
		return nil, fmt.Errorf("refusing to listen on %s without a token, since other machines could reach it: "+
			"set FOOTFALL_TOKEN or FOOTFALL_READ_TOKEN, or listen on 127.0.0.1", address)
	}
	return net.Listen("tcp", resolved.String())
}

// authorize returns the request's right, if that is at least the needed one.
func (t Tokens) authorize(r *http.Request, needed right) (right, error) {
	if t.none() {
		return mayWrite, checkLocal(r)
	}
	held := anyone
	for _, shown := range credentials(r) {
		if matches(shown, t.Write) {
			held = mayWrite
		} else if matches(shown, t.Read) {
			held = max(held, mayRead)
		}
	}
	switch {
	case held >= needed:
		return held, nil
	case held == anyone:
		return held, refuse(http.StatusUnauthorized, "authorization failed: send the token as Token, Bearer or Basic's password")
	}
	return held, errReadOnly
}

var errReadOnly = refuse(http.StatusForbidden, "this token may only read")

// credentials returns what may be a token, in each of the forms that InfluxDB's clients use. User names count for nothing.
func credentials(r *http.Request) []string {
	if _, password, ok := r.BasicAuth(); ok {
		return []string{password, r.URL.Query().Get("p")}
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Token") && !strings.EqualFold(scheme, "Bearer") {
		return []string{r.URL.Query().Get("p")}
	}
	token = strings.TrimSpace(token)
	_, afterUser, _ := strings.Cut(token, ":")
	return []string{token, afterUser}
}

// matches takes a time that says nothing of the token, its length included.
func matches(shown, token string) bool {
	a, b := sha256.Sum256([]byte(shown)), sha256.Sum256([]byte(token))
	return token != "" && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

// checkLocal keeps web pages from a server without tokens. A page's request is marked by its browser, unless the page's
// own name has been pointed at loopback, which Host then shows.
func checkLocal(r *http.Request) error {
	host := r.Host
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if !strings.EqualFold(strings.TrimSuffix(host, "."), "localhost") && !net.ParseIP(strings.Trim(host, "[]")).IsLoopback() {
		return refuse(http.StatusForbidden, "without a token, this server answers only as localhost or a loopback address: set FOOTFALL_TOKEN")
	}
	if site := r.Header.Get("Sec-Fetch-Site"); len(r.Header["Origin"]) > 0 || site == "cross-site" || site == "same-site" {
		return refuse(http.StatusForbidden, "without a token, this server answers no web page")
	}
	return nil
}

// mayBeLink reports whether a request could be a link or an image in a browser too old to mark it.
func (t Tokens) mayBeLink(r *http.Request) bool {
	return t.none() && r.Method != http.MethodPost && r.Header.Get("Authorization") == ""
}
